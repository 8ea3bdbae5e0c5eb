// Every example prints in the page what the command prints.

import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { ending, PROJECT, Site } from "./site.js";

const NUMBER = /(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)/;
/** A difference below this, or a ratio above so many decibels, measures nothing but rounding. */
const [NOTHING, EXACT_DB] = [1e-9, 120];

const site = await Site.start();
after(() => site.close());

/** Numbers may differ by one in the last place that is printed. */
function agree(ours, theirs = "") {
  const [a, b] = [ours, theirs].map((line) => line.trim().replace(/ +/g, " ").split(NUMBER));
  const near = (index) => {
    const [x, y] = [Number(a[index]), Number(b[index])];
    const lastPlace = (text) => {
      const [, decimals = "", exponent = 0] = /(?:\.(\d+))?(?:e(.*))?$/.exec(text);
      return decimals ? 10 ** (exponent - decimals.length) : 0;
    };
    if (a[index + 1].startsWith(" dB") && Math.min(x, y) > EXACT_DB) return true;
    return Math.abs(x - y) <= Math.max(NOTHING, 1.01 * Math.min(lastPlace(a[index]), lastPlace(b[index])));
  };
  return a.length === b.length && a.every((piece, index) => (index % 2 ? near(index) : piece === b[index]));
}

/** `null` among `ours` is a picture, where the command draws in characters. */
function allAgree([line, ...ours], theirs) {
  if (line === undefined) return theirs.length === 0;
  if (line === null) return theirs.some((_, index) => allAgree(ours, theirs.slice(index + 1)));
  return theirs.length > 0 && agree(line, theirs[0]) && allAgree(ours, theirs.slice(1));
}

test("the comparison allows rounding and no more", () => {
  assert.ok(allAgree(["1.25 at 3e-16", null, "301 dB"], ["1.26 at 0", "│", "└", "297.5 dB"]));
  for (const wrong of ["1.27 in 3", "1.25 in 4", "1.25 on 3", "1.25"])
    assert.ok(!agree("1.25 in 3", wrong), wrong);
  assert.ok(!allAgree(["a"], ["a", "b"]) && !allAgree(["a", "b"], ["a"]));
});

test("every example", async (examples) => {
  await site.setMicrophone("sine(440Hz, 1s) / 8");
  const files = readdirSync(join(PROJECT, "examples")).filter((file) => file.endsWith(".holo"));
  await site.visit("playground", async (page) => {
    for (const file of files) {
      await examples.test(file, async () => {
        const [path, folder] = [join(PROJECT, "examples", file), site.path(file)];
        const isLive = /^[^#\n]*\bmic\(/m.test(readFileSync(path, "utf8"));
        const inPage = async () => {
          await page.selectOption("#examples", file.replace(/\.holo$/, ""));
          const streams = await page.evaluate(() => window.streams.length);
          await page.click("#run");
          if (isLive) {
            await page.waitForFunction((earlier) => window.streams.length > earlier, streams);
            await page.click("#stop");
          }
          return ending(page);
        };
        mkdirSync(folder);
        const standIns = ["--mic", site.path("mic.wav"), "--speaker", "speaker.wav"];
        const [outcome, expected] = await Promise.all([
          inPage(),
          site.command(["run", path, ...standIns], folder),
        ]);
        assert.deepEqual(await page.locator("#output .error").allTextContents(), []);
        assert.equal(outcome, isLive ? "stopped" : "finished");
        const shown = await page.$$eval("#output > .printed, #output > figure:not(:has(figcaption))", (all) =>
          all.flatMap((one) => (one.matches("pre") ? one.textContent.split("\n") : [null])),
        );
        const lines = (all) => all.filter((line) => line?.trim() !== "");
        assert.ok(
          allAgree(lines(shown), lines(expected.split("\n"))),
          `the page:\n${shown.join("\n")}\nthe command:\n${expected}`,
        );
      });
    }
  });
});
