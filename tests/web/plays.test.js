// Every screen on Shakespeare's plays. The expected counts come from libxml2 and grep.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { click, enter, open, screens, settled, text } from "./browser.js";
import { metid, plays, serve } from "./server.js";

const screen = screens(() => serve(".", plays()));
const HAMLET = "hamlet_moby.xml";
const SOLILOQUY = "/PLAY[1]/ACT[3]/SCENE[1]/SPEECH[19]";
const SCREENS = [
  "/table?xpath=//PGROUP",
  "/",
  "/search?words=ghost+father&any=true",
  "/find?element=SPEECH&document=*.xml",
  "/query?xpath=//TITLE&strict=true",
  "/select?statement=select+p/TITLE+from+p+in+/PLAY&relax=true",
  `/read?document=${HAMLET}&path=${SOLILOQUY}`,
];

const chosenPath = (page) => new URL(page.url()).searchParams.get("path");

screen("the first screen explains the data, and a path lists its elements", async (page) => {
  await open(page, "/");
  assert.equal(await text(page, ".figures li"), "37 documents");
  assert.equal(await page.locator(".documents li").count(), 20);
  await click(page, "button", "Next");
  await page.getByText("21–37 of 37").waitFor();
  await page.getByLabel("Filter documents").fill("haml");
  await page.locator(".pager").waitFor({ state: "detached" });
  await page.reload();
  await settled(page);
  assert.deepEqual(await page.locator(".documents a").allTextContents(), [HAMLET]);

  await click(page, "button", "Collapse");
  assert.equal(await page.locator(".paths .path").count(), 1);
  await click(page, "button", "Paths in PLAY");
  const acts = page.locator(".path", { has: page.getByRole("link", { name: "ACT", exact: true }) });
  assert.equal(await acts.locator(".number").textContent(), "185");
  await click(page, "link", "ACT");
  assert.equal(await text(page, ".total"), "185 results");
});

screen("a search marks its words, draws its tree and opens in the reader", async (page) => {
  await open(page, "/");
  await page.keyboard.press("/");
  await settled(page);
  await page.keyboard.type('hamlet "to be or not to be"\n');
  await settled(page);
  const best = page.locator(".hit").first();
  assert.deepEqual(await best.locator("mark").allTextContents(), ["HAMLET", "To be, or not to be"]);
  assert.deepEqual(await best.locator(".element").allTextContents(), ["SPEECH[19]", "SPEAKER[1]", "LINE[1]"]);
  assert.equal(await best.locator(".metid abbr").nth(4).getAttribute("title"), "Depth (cd): 3");
  await best.locator(".place").click();
  await settled(page);
  assert.equal(chosenPath(page), SOLILOQUY);
  const first = page.locator(".line.whole").first();
  assert.equal(await first.textContent(), "<SPEECH>");
  assert.match(await page.locator(".line.whole").nth(2).textContent(), /To be, or not to be/);
  const [line, view] = [await first.boundingBox(), await page.locator(".source").boundingBox()];
  assert.ok(line.y >= view.y && line.y + line.height <= view.y + view.height, "the hit is in view");

  await page.keyboard.press("j");
  await settled(page);
  await page.goBack();
  await settled(page);
  assert.equal(await page.getByLabel("Words", { exact: true }).inputValue(), 'hamlet "to be or not to be"');
});

screen("a search with no results says why, and offers partial matches", async (page) => {
  await open(page, "/search?words=yorick+zzyzx");
  assert.match(await text(page, ".note"), /zzyzx/);
  await click(page, "link", "Show partial matches");
  assert.match(await text(page, ".hit"), /Yorick.*50% of the words/);
});

screen("the form suggests names, shows its SQL, pages, and lives in the address", async (page) => {
  await open(page, "/find");
  await page.locator('#known-elements option[value="SPEECH"]').waitFor({ state: "attached" });
  await page.getByLabel("Element", { exact: true }).fill("SPEECH");
  await enter(page, "Child count", "2");
  assert.equal(await text(page, ".total"), "13,817 results");
  assert.match(await text(page, ".sql pre"), /SPEECH[^]*cn = 2/);
  const first = await text(page, ".place");
  await click(page, "button", "Last page");
  await page.reload();
  await settled(page);
  assert.equal(await text(page, ".pager span"), "13,801–13,817 of 13,817");
  assert.equal(await page.locator(".hit").count(), 17);
  await page.goBack();
  await settled(page);
  assert.equal(await text(page, ".place"), first);
});

screen("the form has every field of the find command", async (page) => {
  const help = (await metid(["find", "--help"])).split("The form:")[1].split(/^\S/m)[0];
  const flags = [...help.matchAll(/^ +--([a-z]+)/gm)].map(([, flag]) => flag);
  await open(page, "/find");
  const names = await page.locator("form > .fields [name]").evaluateAll((all) => all.map(({ name }) => name));
  assert.deepEqual(names.sort(), flags.sort());
});

screen(
  "XPath gives values and tables, and an error points at its place",
  async (page) => {
    await open(page, "/query");
    await enter(page, "XPath", "count(//SPEECH)");
    assert.equal(await text(page, ".value"), "31014");
    await open(page, `/query?xpath=/PLAY&column=title=TITLE&column=acts=count(ACT)&document=${HAMLET}`);
    assert.deepEqual(await page.locator("td").allTextContents(), [
      "The Tragedy of Hamlet, Prince of Denmark",
      "5",
    ]);

    await open(page, "/query");
    const wrong = "//SPEECH\n[LINE = '😀' and ]/LINE";
    await enter(page, "XPath", wrong);
    assert.equal(await text(page, ".failure mark"), "]");
    assert.equal(await page.evaluate(() => document.activeElement.selectionStart), wrong.indexOf("]"));
    await open(page, "/find");
    await enter(page, "Depth", "deep");
    assert.equal(await page.locator("[aria-invalid]").getAttribute("name"), "depth");
  },
  { refused: [400, 400] },
);

screen("select makes a table, which downloads whole as the command prints it", async (page) => {
  const statement = "select a/TITLE from a in //ACT";
  await open(page, "/select");
  await enter(page, "Statement", statement);
  assert.equal(await text(page, ".total"), "185 rows");
  await click(page, "button", "Next");
  for (const format of ["csv", "json"]) {
    const [file] = await Promise.all([
      page.waitForEvent("download"),
      click(page, "link", `Download ${format.toUpperCase()}`),
    ]);
    assert.equal(file.suggestedFilename(), `results.${format}`);
    const printed = await metid(["select", ".", statement, "--format", format], plays());
    assert.equal(readFileSync(await file.path(), "utf8"), printed);
  }
});

screen("every example finds something", async (page) => {
  for (const address of ["/search", "/find", "/query", "/select"]) {
    await open(page, address);
    const links = await page.locator(".examples a").evaluateAll((all) => all.map(({ href }) => href));
    assert.ok(links.length >= 2, address);
    for (const link of links) {
      await open(page, link);
      assert.equal(await page.locator(".total").count(), 1, link);
    }
  }
});

screen("the reader moves by button, key and click", async (page) => {
  await open(page, `/read?document=${HAMLET}&path=${SOLILOQUY}/LINE[1]/text()`);
  assert.equal(chosenPath(page), `${SOLILOQUY}/LINE[1]`);
  for (const [move, step] of [
    ["Next sibling", "/LINE[2]"],
    ["Parent", ""],
    ["First child", "/SPEAKER[1]"],
  ]) {
    await click(page, "button", move);
    assert.equal(chosenPath(page), SOLILOQUY + step);
  }
  assert.ok(await page.getByRole("button", { name: "Previous sibling" }).isDisabled());
  for (const key of ["ArrowLeft", "k"]) {
    await page.keyboard.press(key);
    await settled(page);
  }
  assert.equal(chosenPath(page), SOLILOQUY.replace("SPEECH[19]", "STAGEDIR[5]"));
  await page.locator(".line", { hasText: "The slings and arrows" }).locator(".tag").first().click();
  await settled(page);
  assert.equal(chosenPath(page), `${SOLILOQUY}/LINE[3]`);
  await click(page, "button", "ACT[3]");
  assert.equal(await text(page, "aside h2"), "ACT");
});

screen(
  "every screen labels its controls and fits a narrow window",
  async (page) => {
    for (const address of SCREENS) {
      await open(page, address);
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), address);
      const nameless = await page
        .locator("input, textarea, select, button")
        .evaluateAll((all) =>
          all
            .filter(
              (one) => !(one.ariaLabel || one.labels.length || (one.matches("button") && one.textContent)),
            )
            .map((one) => one.getHTML() || one.name),
        );
      assert.deepEqual(nameless, [], address);
    }
  },
  { viewport: { width: 340, height: 700 } },
);

screen(
  "the theme follows the system until one is chosen",
  async (page) => {
    const isDark = () =>
      page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor.match(/\d+/)[0] < 128);
    await open(page, "/search");
    assert.ok(await isDark());
    await page.getByLabel("Theme").selectOption("Light");
    await open(page, "/find");
    assert.ok(!(await isDark()));
  },
  { colorScheme: "dark" },
);
