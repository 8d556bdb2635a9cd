// Drives Chromium: the one that CHROMIUM names, or else the one on the PATH.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, before, test } from "node:test";
import { chromium } from "playwright-core";

export function launch() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  assert.ok(executablePath, "install chromium, or set CHROMIUM to a browser");
  return chromium.launch({
    executablePath,
    // Chromium cannot sandbox itself as root.
    chromiumSandbox: process.getuid?.() !== 0,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
    ],
  });
}

/** Waits until the screen has drawn what it was last asked for. */
export function settled(page) {
  return page.waitForSelector('main[aria-busy="false"]');
}

export async function open(page, address) {
  await page.goto(address);
  await settled(page);
}

export async function click(page, role, name) {
  await page.getByRole(role, { name, exact: true }).first().click();
  await settled(page);
}

/** Types a query into a field and presses Enter. */
export async function enter(page, label, text) {
  const field = page.locator("main").getByLabel(label).and(page.locator("input, textarea")).first();
  await field.fill(text);
  await field.press("Enter");
  await settled(page);
}

export function text(page, selector) {
  return page.locator(selector).first().textContent();
}

/**
 * Gives a function that declares a test on a fresh page of the server that `start` makes. The test fails
 * on any console error, dialog or request to elsewhere. Chromium logs each refused query as an error, so
 * `refused` lists the statuses that the test means to provoke.
 */
export function screens(start) {
  let server, browser;
  before(async () => {
    server = await start();
    browser = await launch();
  });
  after(async () => {
    await browser?.close();
    await server?.stop();
  });
  return (name, run, { refused = [], ...options } = {}) =>
    test(name, async () => {
      const page = await browser.newPage({ baseURL: server.url, ...options });
      const problems = [];
      page.on("console", (message) => {
        if (!["error", "warning"].includes(message.type())) return;
        problems.push(Number(/responded with a status of (\d+)/.exec(message.text())?.[1]) || message.text());
      });
      page.on("pageerror", (error) => problems.push(error.stack));
      page.on("dialog", (dialog) => problems.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
      page.on("request", (request) => request.url().includes(server.url) || problems.push(request.url()));
      try {
        await run(page, server);
        assert.deepEqual(problems, refused);
      } finally {
        await page.close();
      }
    });
}
