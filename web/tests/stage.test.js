import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { drop, listen, ready, shows, Site } from "./site.js";

const site = await Site.start();
after(() => site.close());

const names = (page) => page.locator("#sounds b").allTextContents();
const sounding = (page) => page.waitForFunction(() => window.output.some((sample) => sample > 0.05));

/** A second and a half of a sound in noise 6 dB down, and then a long pause. */
function scrapOf(name) {
  const clean = `demo("${name}")[0.3s..1.8s]`;
  return `concat([0.7 * (${clean} + 0.5 * rms(${clean}) * noise(1.5s, rate: 22.05kHz)), silence(4s, rate: 22.05kHz)])`;
}

async function assertPlayed(page, signal) {
  await site.takeOutput(page);
  const likeness = await site.likeness(signal);
  assert.ok(
    likeness.filter((value) => value > 0.995).length >= 3,
    `the output is not the sound: ${likeness}`,
  );
}

async function eraseByDrag(page, from, to) {
  const { x, y, width } = await page.locator("#trace").boundingBox();
  await page.mouse.move(x + from * width, y + 30);
  await page.mouse.down();
  await page.mouse.move(x + to * width, y + 30, { steps: 3 });
  await page.mouse.up();
  await page.locator("#gauge[aria-busy=false]").waitFor();
}

test("the button plays a noisy scrap and the memory carries on, with no microphone", () =>
  site.visit("stage", async (page) => {
    await page.keyboard.press("s");
    await shows(page, "#headline", "That is “music box”");
    await listen(page, 3);
    await assertPlayed(page, 'demo("music box")');
    await page.click("#stranger");
    await shows(page, "#headline", "stays silent");
    assert.deepEqual(await page.evaluate(() => window.asked), []);
  }));

test("a scrap at the microphone brings back its sound", async () => {
  await site.setMicrophone(scrapOf("harp"));
  await site.visit("stage", async (page) => {
    await page.click("#listen");
    await shows(page, "#headline", "That is “harp”");
    await sounding(page);
    await listen(page, 2);
    await assertPlayed(page, 'demo("harp")');
    const settings = await page.evaluate(() => window.streams[0].getAudioTracks()[0].getSettings());
    assert.deepEqual(
      [settings.echoCancellation, settings.noiseSuppression, settings.autoGainControl],
      [false, false, false],
    );
    await page.click("#listen");
    await page.waitForFunction(() => !window.streams[0].active);
  });
});

test("it does so with half of the trace erased", async () => {
  await site.setMicrophone(scrapOf("drums"));
  await site.visit("stage", async (page) => {
    await eraseByDrag(page, 0.26, 0.74);
    await shows(page, "#headline", "50% of the trace is gone, and every sound is whole");
    await page.keyboard.press("Escape");
    await listen(page, 0.3);
    await site.takeOutput(page);
    await page.click("#listen");
    await shows(page, "#headline", "That is “drums”");
    await sounding(page);
    await listen(page, 2);
    await assertPlayed(page, 'demo("drums")');
  });
});

test("a stranger at the microphone brings back silence", async () => {
  await site.setMicrophone(scrapOf("stranger"));
  await site.visit("stage", async (page) => {
    await page.click("#listen");
    await shows(page, "#sounds output", /0\.[1-9]/);
    await listen(page, 4);
    assert.ok((await site.takeOutput(page)).every((sample) => sample === 0));
  });
});

test("a sound that plays fails when too little is left, and is restored", () =>
  site.visit("stage", async (page) => {
    const likenessNow = async () => {
      await listen(page, 0.5);
      await site.takeOutput(page);
      await listen(page, 1.5);
      await site.takeOutput(page);
      const likeness = await site.likeness('concat([demo("harp"), demo("harp")])');
      assert.ok(likeness.length > 0, "nothing plays");
      return Math.max(...likeness);
    };
    await page.getByLabel("Play harp").click();
    await eraseByDrag(page, 0.06, 0.94);
    await shows(page, "#headline", "Too little is left");
    assert.equal(await page.textContent("#left"), "10%");
    assert.ok((await likenessNow()) < 0.9);
    await page.click("#restore");
    await shows(page, "#headline", "4 sounds");
    assert.ok((await likenessNow()) > 0.995);
  }));

test("Gabor's ghost rises out of the noise as the theory says", () =>
  site.visit("stage", async (page) => {
    await page.click("#as-gabor");
    for (const share of [100, 5]) {
      await page.locator("#share-of-key").fill(String(share));
      await shows(page, "#headline", new RegExp(`^${share}% of the key`));
      await listen(page, 0.5);
      await site.takeOutput(page);
      await listen(page, 1.5);
      await site.takeOutput(page);
      const best = Math.max(...(await site.likeness('demo("music box")')));
      assert.ok(share === 100 ? best > 0.9 : best > 0.3 && best < 0.9, `${share}% of the key gave ${best}`);
      const shown = parseFloat((await page.textContent("#ghost-quality")).replace("−", "-"));
      assert.ok(
        Math.abs(shown - 10 * Math.log10((0.6 * share) / 4)) < 2,
        `${share}% of the key gave ${shown} dB`,
      );
    }
  }));

test("a memory saved in the page opens in holo, and the reverse", () =>
  site.visit("stage", async (page) => {
    await page.keyboard.press("e");
    await site.download(page, page.locator("#save"), "page.hologram");
    const printed = await site.holo(`
      let memory = read("page.hologram")
      print(round(100 * memory.erased / memory.duration), snr(recall("bird", memory), demo("bird")) > 100dB)
      write(chirp(200Hz, 3kHz, 2s, rate: 16kHz) / 2, "sweep.wav")
      hologram(8s, rate: 16kHz) |> store(read("sweep.wav"), name: "sweep") |> erase(1s..3s) |> write("own.hologram")`);
    assert.equal(printed, "10 true");

    await drop(page, { "own.hologram": site.path("own.hologram") });
    await shows(page, "#notice", "is open");
    assert.deepEqual([await names(page), await page.textContent("#left")], [["sweep"], "75%"]);
    await site.takeOutput(page);
    await page.keyboard.press("1");
    await listen(page, 2);
    await assertPlayed(page, 'read("sweep.wav")');
    await page.click("#notice-undo");
    await shows(page, "#headline", "4 sounds");
  }));

test("a recording survives a reload", async () => {
  await site.setMicrophone("chirp(300Hz, 2kHz, 6s) / 4");
  await site.visit("stage", async (page) => {
    await page.click("#record");
    await shows(page, "#headline", "Recording");
    await listen(page, 2);
    await page.click("#record");
    await shows(page, "#headline", "“recording” is now spread");
    await ready(page);
    await page.reload();
    await ready(page);
    await page.getByLabel("Play recording").click();
    await listen(page, 2);
    await assertPlayed(page, 'read("mic.wav")');
  });
});

test("dropped files are stored, a bad one gets a message, and a name stays text", async () => {
  await site.holo('write(noise(10s, rate: 8kHz) / 8, "long.flac")');
  writeFileSync(site.path("bad"), "no sound at all");
  await site.visit("stage", async (page) => {
    await drop(page, { "<i>bad.wav": site.path("bad"), "<b>loud.flac": site.path("long.flac") });
    await shows(page, "#notice", "<i>bad.wav");
    assert.equal((await names(page)).at(-1), "<b>loud");
    assert.match(await page.textContent("#headline"), /<b>loud/);
    assert.equal(await page.locator("#headline *, #notice-text *, #sounds b *").count(), 0);
    assert.ok(parseInt(await page.textContent("#needed")) < 50, "the trace has grown");

    await drop(page, { "bad.hologram": site.path("bad") });
    await shows(page, "#notice", "bad.hologram");
    await page.getByLabel("Forget harp").click();
    await shows(page, "#notice", "is forgotten");
    assert.deepEqual(await names(page), ["music box", "bird", "drums", "<b>loud"]);
  });
});

test("a refused microphone gets a message, and the stage goes on", () =>
  site.visit(
    "stage",
    async (page) => {
      await page.click("#listen");
      await shows(page, "#notice", "The microphone was refused");
      assert.equal(await page.getAttribute("#listen", "aria-pressed"), "false");
      await page.click("#scrap");
      await shows(page, "#headline", "That is “music box”");
    },
    { permissions: [] },
  ));

test("both views fit a phone", () =>
  site.visit(
    "stage",
    async (page) => {
      for (const view of ["stage", "playground"]) {
        await page.click(`#to-${view}`);
        await page.locator(`#${view}[aria-busy=false]`).waitFor();
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
      }
    },
    { viewport: { width: 360, height: 740 }, hasTouch: true },
  ));
