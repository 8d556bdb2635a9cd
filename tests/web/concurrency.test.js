// Many clients at once, while another process writes to the index that they read.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { metid, plays, scratch, serve } from "./server.js";

const [CLIENTS, BATCHES, ENTRIES] = [50, 8, 2000];

test("50 clients get right answers while another process indexes into the same file", async (t) => {
  const folder = scratch();
  const db = join(folder, "plays.db");
  await metid(["index", db, "."], plays());
  const server = await serve(db);
  t.after(server.stop);
  const get = async (route, query) => {
    const response = await fetch(`${server.url}api/${route}?${new URLSearchParams(query)}`);
    const answer = await response.json();
    assert.equal(response.status, 200, JSON.stringify(answer));
    return answer;
  };

  // What the plays give, as counted with libxml2 and grep, must not change.
  const steady = [
    async () => assert.equal((await get("find", { element: "SPEECH", children: 2, limit: 5 })).total, 13817),
    async () => assert.equal((await get("query", { xpath: "count(//SPEECH)" })).value, 31014),
    async () =>
      assert.equal((await get("select", { statement: "select a/TITLE from a in //ACT" })).total, 185),
    async () => assert.equal((await get("search", { words: "yorick" })).total, 2),
    async () => assert.equal((await get("element", { document: "hamlet_moby.xml" })).child.name, "TITLE"),
  ];
  let [isWriting, announce] = [true, () => {}];
  const seen = new Set();
  const client = async (_, number) => {
    for (let round = number, batches = 0; isWriting; round++) {
      await steady[round % steady.length]();
      // Each batch must appear whole and for good, and a page must agree with its total.
      const { total, results } = await get("query", {
        xpath: "//entry",
        offset: batches * ENTRIES,
        limit: 1,
      });
      assert.ok(total % ENTRIES === 0 && total >= batches * ENTRIES, `${total} entries`);
      assert.equal(results[0]?.excerpt, total > batches * ENTRIES ? `batch ${batches}` : undefined);
      batches = total / ENTRIES;
      seen.add(batches);
      announce();
    }
  };
  const writer = async () => {
    for (let batch = 0; batch < BATCHES; batch++) {
      writeFileSync(
        join(folder, `${batch}.xml`),
        `<log>${`<entry>batch ${batch}</entry>`.repeat(ENTRIES)}</log>`,
      );
      await metid(["index", db, `${batch}.xml`], folder);
      await new Promise((resolve) => (announce = () => seen.has(batch + 1) && resolve()));
    }
  };
  await Promise.all(
    [writer(), ...Array.from({ length: CLIENTS }, client)].map((work) =>
      work.finally(() => (isWriting = false)),
    ),
  );
  assert.equal((await get("index", {})).documents, 37 + BATCHES);
});
