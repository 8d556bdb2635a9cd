// From a path in Explore to its table, a choice of columns and a file.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { click, enter, open, screens, settled, text } from "./browser.js";
import { metid, scratch, serve } from "./server.js";

const BOOKS = 120;
const WIDE_COLUMNS = 900;
const folder = scratch();

const screen = screens(async () => {
  const book = (number) =>
    `<book id="${number}"><title>Tide &lt;b>${number}</title>
       <author><last>Ash</last></author><author><last>Elm</last><first>Al</first></author></book>`;
  const books = Array.from({ length: BOOKS }, (_, number) => book(number));
  writeFileSync(join(folder, "books.xml"), `<shelf>${books.join("")}</shelf>`);
  const cells = Array.from({ length: WIDE_COLUMNS }, (_, number) => ` a-rather-long-name-${number}="x"`);
  writeFileSync(join(folder, "wide.xml"), `<wide${cells.join("")}/>`);
  await metid(["index", "shelf.db", "books.xml", "wide.xml"], folder);
  return serve("shelf.db", folder);
});

function headings(page) {
  return page.locator(".rows th").allTextContents();
}

function tick(page, name) {
  return page.getByRole("checkbox", { name, exact: true });
}

async function downloaded(page, format) {
  const started = page.waitForEvent("download");
  await page.getByRole("link", { name: `Download ${format}`, exact: true }).click();
  return readFileSync(await (await started).path());
}

screen("a path in Explore leads to its table", async (page) => {
  await open(page, "/");
  await click(page, "link", "Table of book");
  assert.equal(await text(page, ".total"), `${BOOKS} rows`);
  assert.deepEqual(await headings(page), ["id", "title", "author/last", "author/first"]);
  assert.equal(await text(page, ".rows td:nth-child(2)"), "Tide <b>0");
  const firstNames = page.locator(".rows tbody tr:first-child td:last-child li");
  assert.deepEqual(await firstNames.allTextContents(), ["", "Al"]);
});

screen("ticks outlast turning the page and reloading", async (page) => {
  await open(page, "/table?xpath=//book");
  await tick(page, "title").uncheck();
  assert.equal(await text(page, ".tally"), "3 of 4");
  await click(page, "button", "Next");
  await page.reload();
  await settled(page);
  assert.deepEqual(await headings(page), ["id", "author/last", "author/first"]);
  assert.equal(await text(page, ".rows td"), "50");
  await click(page, "button", "None");
  assert.equal(await text(page, ".empty h2"), "No column is ticked");
  await click(page, "button", "All");
  assert.equal((await headings(page)).length, 4);
});

screen("downloads have every row of the ticked columns", async (page) => {
  await open(page, "/table?xpath=//book&types=true&offset=50");
  await tick(page, "title").uncheck();
  const lines = String(await downloaded(page, "JSON Lines"))
    .trimEnd()
    .split("\n");
  assert.equal(lines.length, BOOKS);
  assert.deepEqual(JSON.parse(lines[0]), {
    "@id": 0,
    author: [
      { last: "Ash", first: null },
      { last: "Elm", first: "Al" },
    ],
  });

  await tick(page, "author/first").uncheck();
  assert.ok(String(await downloaded(page, "CSV")).startsWith("id,author/last\n0,Ash|Elm\n1,"));
  const kept = ["--keep", "id", "--keep", "author/last"];
  await metid(["table", "shelf.db", "//book", "--types", ...kept, "--output", "kept.parquet"], folder);
  assert.deepEqual(await downloaded(page, "Parquet"), readFileSync(join(folder, "kept.parquet")));
});

screen("one column of very many can be left out", async (page) => {
  await open(page, "/table?xpath=/wide");
  await tick(page, "a-rather-long-name-0").uncheck();
  const [header] = String(await downloaded(page, "CSV")).split("\n");
  assert.equal(header.split(",").length, WIDE_COLUMNS - 1);
  assert.ok(header.startsWith("a-rather-long-name-1,"));
});

screen("with no XPath the records are picked, and it says which", async (page) => {
  await open(page, "/table");
  await enter(page, "Records", "");
  assert.match(await text(page, ".note"), /records are \/shelf\/book \(120\)/);
});

screen("the examples give tables", async (page) => {
  await open(page, "/table");
  await page.locator(".examples a").last().click();
  await settled(page);
  assert.deepEqual(await headings(page), ["last", "first"]);
});

screen(
  "an XPath that gives no table says why",
  async (page) => {
    await open(page, "/table?xpath=//bok");
    assert.equal(await text(page, ".empty h2"), "No records");
    assert.match(await text(page, ".note"), /did you mean book/);
    await enter(page, "Records", "//@id");
    assert.match(await text(page, ".failure"), /Records are elements/);
  },
  { refused: [400] },
);
