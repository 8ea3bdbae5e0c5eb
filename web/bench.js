// Measures the built site. Usage: HOLO=target/release/holo node web/bench.js

import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { drop, PROJECT, ready, run, shows, Site, SITE } from "./tests/site.js";

const TURNS = 5;
const site = await Site.start();

function report(what, seconds) {
  seconds.sort((a, b) => a - b);
  const [median, longest] = [seconds[seconds.length >> 1], seconds.at(-1)].map((time) => time.toFixed(2));
  console.log(`${what}: median ${median} s, longest ${longest} s, of ${seconds.length}`);
}

async function timesOf(measure) {
  const times = [];
  for (let turn = 0; turn < TURNS; turn++) times.push(await measure(turn));
  return times;
}

/** The seconds, on the page's clock, from a press of `control` until `watched` has text that matches. */
function timeUntil(page, control, watched, pattern) {
  const measure = ([control, watched, pattern]) =>
    new Promise((resolve) => {
      const [began, element] = [performance.now(), document.querySelector(watched)];
      const check = () => pattern.test(element.textContent) && resolve((performance.now() - began) / 1000);
      new MutationObserver(check).observe(element, { childList: true });
      document.querySelector(control).click();
    });
  return page.evaluate(measure, [control, watched, pattern]);
}

const measures = {
  size() {
    const files = readdirSync(SITE, { recursive: true }).map((file) => join(SITE, file));
    const contents = files.filter((file) => statSync(file).isFile()).map((file) => readFileSync(file));
    const megabytes = (lengthOf) =>
      (contents.reduce((sum, bytes) => sum + lengthOf(bytes), 0) / 1e6).toFixed(2);
    console.log(
      `the site: ${megabytes((bytes) => bytes.length)} MB, and ${megabytes((bytes) => gzipSync(bytes).length)} MB with gzip`,
    );
  },

  async ready() {
    const firstVisit = async () => {
      let seconds;
      await site.visit(
        "stage",
        async (page) => (seconds = await page.evaluate(() => performance.now() / 1000)),
      );
      return seconds;
    };
    report("the stage is ready, on a first visit", await timesOf(firstVisit));
  },

  async cue() {
    await site.holo(
      'for i in 0..4 { write(noise(11s, rate: 22.05kHz) |> lowpass(3kHz) |> gain(-16dB), "{i}.wav") }',
    );
    await site.visit("stage", async (page) => {
      await drop(page, Object.fromEntries([0, 1, 2, 3].map((i) => [`${i}.wav`, site.path(`${i}.wav`)])));
      await shows(page, "#trace-facts", "1 min 0 s of sound");
      await ready(page);
      const times = [];
      for (let sound = 0; sound < 16; sound++) {
        await page.keyboard.press("Escape");
        times.push(await timeUntil(page, "#scrap", "#headline", /^That (is|scrap)/));
        if (!(await page.textContent("#headline")).startsWith("That is"))
          console.log("a scrap went unanswered");
      }
      report("a noisy scrap is answered, with a minute stored", times);
    });
  },

  async erase() {
    await site.visit("stage", async (page) => {
      await page.keyboard.press("Escape");
      const times = [];
      for (let tenth = 0; tenth < 9; tenth++)
        times.push(await timeUntil(page, "#erase", "#headline", /gone/));
      console.log(
        `solving after each of nine tenths is erased: ${times.map((time) => time.toFixed(1)).join(", ")} s`,
      );
    });
  },

  async demo() {
    const path = join(PROJECT, "src/commands/demo/demo.holo");
    await site.visit("playground", async (page) => {
      if ((await run(page, readFileSync(path, "utf8"))) !== "finished")
        throw new Error(await page.textContent("#output"));
      report(
        "the demo's script, in the page",
        await timesOf(() => timeUntil(page, "#run", "#run-state", /^Ran/)),
      );
    });
    const native = async () => {
      const began = performance.now();
      await site.command(["run", path, "--report", "report.html"]);
      return (performance.now() - began) / 1000;
    };
    report("the same with holo run --report", await timesOf(native));
  },
};

try {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(measures))
    await measures[name]();
} finally {
  await site.close();
}
