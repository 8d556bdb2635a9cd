// The XQuery screen: its editor, items, tables of maps, errors, plans and downloads.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { click, open, screens, settled, text } from "./browser.js";
import { scratch, serve } from "./server.js";

const folder = scratch();

const screen = screens(() => {
  const shop = `<shop>
    <item k="x"><name>Lamp</name></item>
    <item k="y"><name>&lt;b>Oil</name></item>
  </shop>`;
  writeFileSync(join(folder, "shop.xml"), shop);
  return serve("shop.xml", folder);
});

function editor(page) {
  return page.getByRole("textbox", { name: "XQuery" });
}

async function run(page, query) {
  await open(page, "/xquery");
  await editor(page).fill(query);
  await editor(page).press("Control+Enter");
  await settled(page);
}

screen("Enter starts a line, and Ctrl+Enter runs the query and leaves the cursor", async (page) => {
  await open(page, "/");
  await click(page, "link", "XQuery");
  await page.keyboard.type("for $n in 1 to 60\nreturn $n * 2");
  assert.equal(await page.locator(".total").count(), 0);
  await page.keyboard.press("Home");
  await page.keyboard.press("Control+Enter");
  await settled(page);
  assert.equal(await text(page, ".total"), "60 results");
  assert.equal(await editor(page).evaluate((box) => box.value.slice(box.selectionStart)), "return $n * 2");
  await click(page, "button", "Next");
  assert.equal(await text(page, ".item p"), "102");
});

screen("every example finds something", async (page) => {
  for (const place of [0, 1, 2]) {
    await open(page, "/xquery");
    await page.locator(".examples a").nth(place).click();
    await settled(page);
    assert.equal(await text(page, ".total"), "2 results");
  }
});

screen("a stored node leads to the reader, and a new one is shown as text", async (page) => {
  await run(page, "//item[2], <b>new</b>, [1]");
  assert.deepEqual(await page.locator(".item p").allTextContents(), ["<b>new</b>", "[1]"]);
  assert.equal(await page.locator("main b").count(), 0);
  await click(page, "link", "shop.xml:3");
  assert.equal(new URL(page.url()).searchParams.get("path"), "/shop[1]/item[2]");
});

screen("maps are a table, which can be downloaded", async (page) => {
  await run(page, "//item ! map { 'name': name, 'length': string-length(name) }");
  assert.deepEqual(await page.locator(".rows th").allTextContents(), ["name", "length"]);
  assert.deepEqual(await page.locator(".rows td").allTextContents(), ["Lamp", "4", "<b>Oil", "6"]);
  assert.equal(await page.getByRole("link", { name: "Lamp" }).getAttribute("title"), "shop.xml:2");
  const [file] = await Promise.all([page.waitForEvent("download"), click(page, "link", "Download CSV")]);
  assert.equal(readFileSync(await file.path(), "utf8"), "name,length\nLamp,4\n<b>Oil,6\n");
});

screen("the XPath screen lists a sequence of values", async (page) => {
  await open(page, "/query?xpath=//item/upper-case(@k)");
  assert.deepEqual(await page.locator(".item p").allTextContents(), ["X", "Y"]);
});

screen("notes and the plan are shown", async (page) => {
  await run(page, "//iten");
  assert.match(await text(page, ".note"), /item/);
  await page.getByRole("checkbox", { name: "Explain" }).check();
  await click(page, "button", "Run");
  assert.match(await text(page, ".plan pre"), /results: 0/);
});

screen(
  "an error has its code, and its place is marked",
  async (page) => {
    await run(page, "let $a := 1\nreturn nothing($a)");
    assert.match(await text(page, ".failure .cause"), /XPST0017/);
    assert.equal(await text(page, ".failure mark"), "n");
    assert.equal(await text(page, ".failure .quiet"), "Line 2, column 8");
  },
  { refused: [400] },
);
