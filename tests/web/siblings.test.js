// The reader among a million siblings: it holds a few hundred lines, wherever it is.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { click, enter, open, screens, text } from "./browser.js";
import { scratch, serve } from "./server.js";

const SIBLINGS = 1_000_000;

const screen = screens(() => {
  const folder = scratch();
  const rows = Array.from({ length: SIBLINGS }, (_, at) => `<r>${at + 1}</r>\n`);
  writeFileSync(join(folder, "wide.xml"), `<rows>\n${rows.join("")}</rows>`);
  return serve("wide.xml", folder);
});

/** The numbers that are loaded, which must be few and without gap or repeat. */
async function loaded(page) {
  const numbers = (await page.locator(".source .words").allTextContents()).map(Number);
  assert.ok(numbers.length > 0 && numbers.length < 600, `${numbers.length} rows are loaded`);
  assert.deepEqual(
    numbers,
    Array.from(numbers, (_, at) => numbers[0] + at),
  );
  return numbers;
}

/** Scrolls to one end of what is loaded, waits for more, and gives how far the row at that end moved. */
function scrollToEnd(page, down) {
  return page.locator(".source").evaluate(async (box, down) => {
    box.scrollTop = down ? box.scrollHeight : 0;
    const { start } = (down ? box.lastChild : box.firstChild).querySelector("[data-start]").dataset;
    const top = () => box.querySelector(`[data-start="${start}"]`).getBoundingClientRect().top;
    const before = top();
    await new Promise((resolve) => new MutationObserver(resolve).observe(box, { childList: true }));
    return Math.abs(top() - before);
  }, down);
}

screen("scrolling loads what comes into view, drops what has left it, and does not jump", async (page) => {
  await open(page, "/read?document=wide.xml&path=/rows[1]/r[500000]");
  assert.equal(await text(page, ".whole"), "<r>500000</r>");
  for (let step = 0; step < 8; step++) assert.ok((await scrollToEnd(page, true)) < 2);
  assert.ok((await loaded(page))[0] > 500_000);
  for (let step = 0; step < 16; step++) assert.ok((await scrollToEnd(page, false)) < 2);
  assert.ok((await loaded(page)).at(-1) < 500_000);
});

screen("any sibling is one move away", async (page) => {
  await open(page, "/read?document=wide.xml");
  assert.equal((await loaded(page))[0], 1);
  await click(page, "button", "First child");
  await enter(page, "Sibling", String(SIBLINGS));
  assert.equal(await text(page, ".whole"), `<r>${SIBLINGS}</r>`);
  assert.equal(await page.locator(".line").last().textContent(), "</rows>");
  assert.ok(await page.getByRole("button", { name: "Next sibling" }).isDisabled());
  await click(page, "button", "Previous sibling");
  assert.equal(await text(page, ".whole"), `<r>${SIBLINGS - 1}</r>`);
  await click(page, "button", "Parent");
  assert.equal((await loaded(page))[0], 1);
});

screen("a query that would never end can be stopped", async (page) => {
  const statement = "select a from a in //r, b in //r where a + b < 0";
  await page.goto(`/select?${new URLSearchParams({ statement })}`);
  await click(page, "button", "Stop");
  assert.equal(await text(page, ".empty h2"), "Stopped");
  await click(page, "link", "XPath");
  await enter(page, "XPath", "count(//r)");
  assert.equal(await text(page, ".value"), String(SIBLINGS));
});
