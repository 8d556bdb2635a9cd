// Every screen on a document whose name, text and attributes look like HTML and script.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { click, enter, open, screens, settled, text } from "./browser.js";
import { metid, scratch, serve } from "./server.js";

const NAME = `<img src=x onerror=alert(1)>&"#[a].xml`;
const TEXT = `<script>alert("pounce")</script><b id=made>'bold'</b>`;
const ESCAPED = TEXT.replaceAll("<", "&lt;").replaceAll('"', "&quot;");
// A search reads escaped HTML as the text that it shows, so only this gives TEXT as a snippet.
const SHOWN_BY_HTML = `&lt;p>${ESCAPED.replaceAll("&", "&amp;")}&lt;/p>`;

const screen = screens(async () => {
  const folder = scratch();
  writeFileSync(
    join(folder, NAME),
    `<?style ${TEXT}?><html xmlns="http://www.w3.org/1999/xhtml"><!--${TEXT}-->
       <script>${ESCAPED}</script>
       <a href="javascript:alert(2)" onclick="${ESCAPED}"><![CDATA[${TEXT}]]></a>
       <__proto__ constructor="${ESCAPED}"/>
       <p>${SHOWN_BY_HTML}</p>
     </html>`,
  );
  await metid(["index", "markup.db", NAME], folder);
  return serve("markup.db", folder);
});

/** The screen shows `expected` as text, and nothing from the document has become an element. */
async function shows(page, expected) {
  assert.ok((await text(page, "main")).includes(expected), `${page.url()} shows ${expected}`);
  const made = "main :is(script, img, b, [onclick], [onerror], [href^='javascript'])";
  assert.equal(await page.locator(made).count(), 0);
}

screen("the first screen", async (page) => {
  await open(page, `/?${new URLSearchParams({ filter: "#[a]" })}`);
  await shows(page, NAME);
  await shows(page, TEXT);
  await click(page, "link", "@constructor");
  await shows(page, TEXT);
});

screen("results of every kind", async (page) => {
  const queries = [
    ["/search", "Words", "pounce bold"],
    ["/find", "Exact text", TEXT],
    ["/query", "XPath", "//comment() | //processing-instruction() | //@*"],
    ["/query", "XPath", "string(//script)"],
    ["/query", "XPath", "//__proto__"],
    ["/table", "Records", "/html"],
    ["/select", "Statement", "select a/@onclick, a/@* from a in //a"],
  ];
  for (const [address, label, query] of queries) {
    await open(page, address);
    await enter(page, label, query);
    await shows(page, TEXT);
  }
});

screen("the reader", async (page) => {
  await open(page, "/query?xpath=//a");
  await page.locator(".place").click();
  await settled(page);
  for (const expected of [NAME, `<!--${TEXT}-->`, `<?style ${TEXT}?>`, `<script>${TEXT}</script>`]) {
    await shows(page, expected);
  }
  assert.equal(await text(page, ".whole"), `<a href="javascript:alert(2)" onclick="${TEXT}">${TEXT}</a>`);
});

screen(
  "errors that quote a query or an address",
  async (page) => {
    await open(page, `/query?${new URLSearchParams({ xpath: TEXT })}`);
    assert.equal(await text(page, ".failure pre"), TEXT);
    await shows(page, TEXT);
    await open(page, `/read?${new URLSearchParams({ document: TEXT })}`);
    await shows(page, TEXT);
  },
  { refused: [400, 404] },
);
