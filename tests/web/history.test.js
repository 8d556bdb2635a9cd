// A document's revisions, and the changes between them.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { click, enter, open, screens, settled, text } from "./browser.js";
import { metid, scratch, serve } from "./server.js";

const folder = scratch();

const screen = screens(async () => {
  writeFileSync(join(folder, "a.xml"), "<a><l>the old mill stands</l></a>");
  writeFileSync(join(folder, "b.xml"), "<b/>");
  const steps = [
    ["index", "i.db", "a.xml", "b.xml"],
    ["index", "i.db", "a.xml", "--history"],
    ["edit", "i.db", "set", "//l", "the <b>new mill stands"],
    ["history", "i.db", "tag", "<i>proof"],
    ["edit", "i.db", "set-attribute", "/b", "n", "1"],
    ["edit", "i.db", "insert", "/a", "<l>by the sea</l>"],
  ];
  for (const step of steps) await metid(step, folder);
  return serve("i.db", folder);
});

function revisions(page) {
  return page.locator(".revisions li strong").allTextContents();
}

screen("the reader leads to the revisions of its document", async (page) => {
  await open(page, "/read?document=a.xml");
  await click(page, "link", "Revisions");
  assert.deepEqual(await revisions(page), ["Revision 4", "Revision 2", "Revision 1"]);
  assert.equal(await text(page, ".changes ins"), "<l>by the sea</l>");

  await page.getByRole("link", { name: "Revision 2" }).click();
  await settled(page);
  assert.equal(await text(page, ".revision-tag"), "<i>proof");
  assert.deepEqual(await page.locator(".changes mark").allTextContents(), ["old", "<b>new"]);

  await page.getByRole("link", { name: "Revision 1" }).click();
  await settled(page);
  assert.equal(await text(page, ".empty h2"), "The history begins here");
});

screen("any two revisions of the whole index can be compared", async (page) => {
  await open(page, "/");
  await click(page, "link", "History");
  assert.equal((await revisions(page)).length, 4);
  await enter(page, "From", "<i>proof");
  assert.deepEqual(await page.locator(".changes code").allTextContents(), ["/a[1]/l[2]", "/b[1]/@n"]);
});

screen(
  "a revision that is not there is named",
  async (page) => {
    await open(page, "/history?from=9");
    assert.match(await text(page, ".failure"), /no revision 9/);
  },
  { refused: [404] },
);
