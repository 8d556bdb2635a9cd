// Searching as a reader: choices, counts that narrow, the concordance, word counts and the text without its tags.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { click, enter, open, screens, settled, text } from "./browser.js";
import { scratch, serve } from "./server.js";

const folder = scratch();

function edition(body) {
  return `<TEI xmlns="http://www.tei-c.org/ns/1.0"><text><body>${body}</body></text></TEI>`;
}

const screen = screens(() => {
  const mill = `
    <sp><speaker>ANN</speaker><l>the wild storm<note>a storm of 1703</note> broke</l><l>over the mill</l></sp>
    <sp><speaker>&lt;b>BOB</speaker><l>one black storm came &lt;Tide x></l></sp>`;
  const ferry = `<sp><speaker>ANN</speaker><l>all calm, storms apart</l></sp>`;
  writeFileSync(join(folder, "mill.xml"), edition(mill));
  writeFileSync(join(folder, "ferry.xml"), edition(ferry));
  return serve(".", folder);
});

async function counts(page) {
  await page.waitForSelector('.counts > [aria-busy="false"]');
  const links = await page.locator(".counts li a").all();
  return Promise.all(links.map((link) => link.locator("> *").allTextContents()));
}

async function column(page, kind) {
  const cells = await page.locator(`.concordance td.${kind}`).allTextContents();
  return cells.map((cell) => cell.trim());
}

screen("the choices of a search change what it finds", async (page) => {
  await open(page, "/search?words=storm");
  assert.equal(await text(page, ".total"), "4 results");
  await page.getByRole("checkbox", { name: "Exact" }).check();
  await enter(page, "Words", "storm");
  assert.equal(await text(page, ".total"), "3 results");
  await open(page, "/search?words=storm&exact=true&not-in=//note");
  assert.equal(await text(page, ".total"), "2 results");
});

screen("a suggested word leads to its search", async (page) => {
  await open(page, "/search?words=blakc");
  await click(page, "link", "black");
  assert.equal(await text(page, ".total"), "1 result");
});

screen("a click on a document's count narrows the search, and can be undone", async (page) => {
  await open(page, "/search?words=storm");
  assert.deepEqual(await counts(page), [
    ["mill.xml", "3"],
    ["ferry.xml", "1"],
  ]);
  await page.locator(".counts li a").last().click();
  await settled(page);
  assert.equal(await text(page, ".total"), "1 result");
  await page.locator(".narrowings a").click();
  await settled(page);
  assert.equal(await text(page, ".total"), "4 results");
});

screen("counts go by an offered XPath or a typed one", async (page) => {
  await open(page, "/concordance?words=storm");
  await page.getByLabel("Count by", { exact: true }).selectOption({ label: "sp/speaker" });
  assert.deepEqual(await counts(page), [
    ["ANN", "3"],
    ["<b>BOB", "1"],
  ]);
  await page.locator(".counts li a").last().click();
  await settled(page);
  assert.deepEqual(await column(page, "after"), ["came <Tide x>"]);

  await open(page, "/concordance?words=storm");
  await page.getByLabel("Count by", { exact: true }).selectOption({ label: "An XPath…" });
  await enter(page, "XPath to count by", "name()");
  assert.deepEqual(await counts(page), [
    ["l", "3"],
    ["note", "1"],
  ]);
});

screen("a concordance sorts by either side", async (page) => {
  await open(page, "/concordance?words=storm&not-in=//note");
  await click(page, "link", "Before");
  assert.deepEqual(await column(page, "before"), ["one black", "all calm,", "the wild"]);
  await click(page, "link", "After");
  assert.deepEqual(await column(page, "after"), ["apart", "broke over the mill", "came <Tide x>"]);
});

screen("a counted word leads to as many occurrences", async (page) => {
  await open(page, "/words?xpath=//l");
  const first = page.locator(".word-list a").first();
  assert.deepEqual(await first.locator("> *").allTextContents(), ["1", "storm", "3"]);
  await first.click();
  await settled(page);
  assert.equal(await text(page, ".total"), "3 occurrences");
});

screen("the reading view hides the tags and marks a phrase past a note and over a line", async (page) => {
  await open(page, `/search?words=${encodeURIComponent('"storm broke over"')}`);
  await click(page, "link", "Read as text");
  assert.deepEqual(await page.locator(".prose mark").allTextContents(), ["storm", "broke", "over"]);
  assert.equal((await text(page, '.prose [data-role="aside"][title="note"]')).trim(), "a storm of 1703");
  assert.match(await text(page, ".prose"), /came <Tide x>/);
  assert.doesNotMatch(await text(page, ".prose"), /speaker/);
  await click(page, "button", "Tags");
  await page.waitForSelector(".prose", { state: "detached" });
  assert.match(await text(page, "main"), /<speaker>/);
});

screen(
  "a count by a faulty XPath says why, and leaves the results",
  async (page) => {
    await open(page, "/search?words=storm&count-by=speaker[");
    await page.waitForSelector(".counts .failure");
    assert.equal(await text(page, ".total"), "4 results");
  },
  { refused: [400] },
);
