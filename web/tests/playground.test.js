import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { drop, ending, listen, ready, run, shows, Site, type } from "./site.js";

const site = await Site.start();
after(() => site.close());

const printed = async (page) => (await page.locator("#output .printed").allTextContents()).join("\n");
const failure = (page) => page.textContent("#output .error");

async function assertGoesOn(page) {
  assert.equal(await run(page, "print(6 * 7)"), "finished");
  assert.equal(await printed(page), "42");
}

test("Stop ends an endless loop, even one that prints", () =>
  site.visit("playground", async (page) => {
    for (const body of ["assert(i >= 0)", "print(i)"]) {
      await type(page, `print("begun")\nfor j in 0..1e6 { for i in 0..1e6 { ${body} } }`);
      await page.keyboard.press("Control+Enter");
      await shows(page, "#output", body === "print(i)" ? "The rest is left out" : "begun");
      await page.click("#stop");
      assert.equal(await ending(page), "stopped");
    }
    await assertGoesOn(page);
  }));

test("a script that runs out of memory or of stack gets a message", () =>
  site.visit("playground", async (page) => {
    for (const script of ["print(sum(zeros(1e10)))", "print(len([zeros(2e7) + i for i in 0..100]))"]) {
      assert.equal(await run(page, script), "failed");
      assert.match(await failure(page), /memory/);
    }
    assert.equal(await run(page, "fn deep(n) = 1 + deep(n + 1)\nprint(deep(0))"), "failed");
    assert.match(await failure(page), /deep|nested/);
    await assertGoesOn(page);
  }));

test("what is printed, written and wrong stays text", () =>
  site.visit("playground", async (page) => {
    await run(page, 'print("<b>bold</b>")\nwrite([1], "<b>x.json")\nassert(len(files("*")) == 0, "<b>no")');
    assert.equal(await printed(page), "<b>bold</b>");
    assert.equal(await page.textContent("#output figcaption b"), "<b>x.json");
    assert.match(await failure(page), /<b>no/);
    assert.equal(await page.locator("#output pre *, #output b *, #files b").count(), 0);
  }));

test("dropped files are read, and written ones are shown and downloaded", async () => {
  await site.holo('write(sine(440Hz, 1s, rate: 8kHz) / 2, "tone.wav")');
  writeFileSync(site.path("half.holo"), "fn of(x) = x / 2");
  await site.visit("playground", async (page) => {
    await drop(page, { "tone.wav": site.path("tone.wav"), "half.holo": site.path("half.holo") });
    await shows(page, "#files", "half.holo");
    const script =
      'use "half.holo" as half\nlet x = half.of(read("tone.wav"))\nwrite(x, "out.wav")\nplot(x)\nplot(x, "x.svg")';
    assert.equal(await run(page, script), "finished");
    await page.waitForFunction(() => document.querySelector("audio").duration === 1);
    await page.waitForFunction(
      () => [...document.querySelectorAll("#output img")].filter((img) => img.naturalWidth).length === 3,
    );
    await site.download(page, page.getByLabel("Download out.wav"), "out.wav");
    assert.equal(await site.holo('print(max(abs(2 * read("out.wav") - read("tone.wav"))))'), "0");
  });
});

test("capture waits for the microphone, and play reaches the speaker", async () => {
  await site.setMicrophone("sine(440Hz, 2s) / 4");
  await site.visit("playground", async (page) => {
    const script = `let take = capture(mic(rate: 16kHz), 1s)
      print(len(take), argmax(abs(rfft(take))))
      play(chirp(200Hz, 2kHz, 1.5s, rate: 8kHz) / 2)`;
    assert.equal(await run(page, script), "finished");
    assert.equal(await printed(page), "16000 440");
    await listen(page, 0.3);
    await site.takeOutput(page);
    const likeness = await site.likeness("chirp(200Hz, 2kHz, 1.5s, rate: 8kHz)");
    assert.ok(likeness.filter((value) => value > 0.995).length >= 3, String(likeness));
    assert.equal(await page.evaluate(() => window.streams.some((stream) => stream.active)), false);
  });
});

test("a live stream plays until Stop, which completes its file", async () => {
  await site.setMicrophone("sine(440Hz, 2s) / 4");
  await site.visit("playground", async (page) => {
    await type(page, 'let heard = mic()\nplay(2 * heard)\nwrite(heard, "take.wav")');
    await page.click("#run");
    await page.waitForFunction(() => window.output.some((sample) => sample > 0.45));
    await listen(page, 0.5);
    await page.click("#stop");
    assert.equal(await ending(page), "stopped");
    await site.download(page, page.getByLabel("Download take.wav"), "take.wav");
    assert.equal(
      await site.holo('let x = read("take.wav")\nprint(round(argmax(abs(rfft(x))) / x.duration / 10Hz))'),
      "44",
    );
  });
});

test("a refused microphone gets a message", () =>
  site.visit(
    "playground",
    async (page) => {
      assert.equal(await run(page, "print(capture(mic(), 1s))"), "failed");
      assert.match(await failure(page), /the microphone was refused/);
      await assertGoesOn(page);
    },
    { permissions: [] },
  ));

test("with no service worker, the microphone gets a message and the speaker works", () =>
  site.visit(
    "playground",
    async (page) => {
      assert.equal(await run(page, "play(sine(440Hz, 0.5s) / 2)\nprint(capture(mic(), 1s))"), "failed");
      assert.match(await failure(page), /only through a service worker/);
      await page.waitForFunction(() => window.output.some((sample) => sample > 0.45));
    },
    { serviceWorkers: "block" },
  ));

test("a link carries the script, and runs nothing until Run is pressed", async () => {
  await site.setMicrophone("silence(1s)");
  const script = 'print("größe ♪", len(capture(mic(), 0.1s)))';
  let link;
  await site.visit("playground", async (page) => {
    await type(page, script);
    await page.click("#share");
    await shows(page, "#notice", "The link");
    link = new URL(page.url()).hash.slice(1);
  });
  await site.visit(link, async (page) => {
    await shows(page, ".cm-content .call", "capture");
    assert.equal(await page.textContent(".cm-content"), script);
    assert.deepEqual(await page.evaluate(() => [window.asked, window.outputRate]), [[], undefined]);
    assert.equal((await page.textContent("#output")) + (await page.textContent("#run-state")), "");
    assert.equal(await run(page), "finished");
    assert.equal(await printed(page), "größe ♪ 4800");
  });
  await site.visit(link.slice(0, -9), (page) => shows(page, "#notice", "damaged or cut short"));
});

test("the editor colours, finds mistakes, completes and explains, and keeps its draft", () =>
  site.visit("playground", async (page) => {
    await type(page, 'let s = "𝄞é" # note\nprint(sinus(1Hz), s)');
    await shows(page, ".cm-lintRange-error", /^sinus$/);
    assert.equal(await page.textContent(".cm-content .comment"), "# note");

    await type(page, "use mrm\nmrm.");
    await page.keyboard.type("wavef");
    await shows(page, ".cm-completionInfo", "mrm.wavefront(");
    await type(page, "print(convolve([1], [2]))");
    await page.locator(".cm-content .call", { hasText: "convolve" }).hover();
    await shows(page, ".cm-tooltip .help", "convolve(x, h");

    await page.reload();
    await ready(page);
    assert.equal(await page.textContent(".cm-content"), "print(convolve([1], [2]))");
  }));

test("a native plugin gets a message", () =>
  site.visit("playground", async (page) => {
    assert.equal(await run(page, "use todam"), "failed");
    assert.match(await failure(page), /native plugins cannot be loaded/);
  }));
