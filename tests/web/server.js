// Runs the metid command for the tests: the one that METID names, or else the debug build.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const METID = resolve(process.env.METID ?? join(ROOT, "target/debug/metid"));

/** The folder of Shakespeare's plays. */
export function plays() {
  assert.ok(process.env.METID_TEST_DATA, "set METID_TEST_DATA to the folder that holds plays/");
  return resolve(process.env.METID_TEST_DATA, "plays");
}

/** A folder that is removed when the tests end. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "metid-web-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a command to its end, and gives its standard output. */
export async function metid(args, cwd = ROOT) {
  return (await promisify(execFile)(METID, args, { cwd, maxBuffer: 1 << 28 })).stdout;
}

/** Starts `metid serve` on a free port. */
export async function serve(source, cwd = ROOT) {
  const child = spawn(METID, ["serve", source, "--port", "0"], { cwd, stdio: ["ignore", "pipe", "pipe"] });
  process.on("exit", () => child.kill());
  let errors = "";
  child.stderr.on("data", (text) => (errors += text));
  const closed = once(child, "close");
  for await (const url of createInterface({ input: child.stdout })) {
    child.stdout.resume();
    const stop = async () => {
      child.kill();
      await closed;
      assert.doesNotMatch(errors, /panicked/);
    };
    return { url, stop };
  }
  await closed;
  throw new Error(`metid serve printed no address: ${errors}`);
}
