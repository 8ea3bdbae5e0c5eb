// The built site in headless Chromium, served from a sub-folder by a host that sends no special headers.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, extname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { chromium } from "playwright-core";

export const PROJECT = resolve(import.meta.dirname, "../..");
const TARGET = resolve(PROJECT, process.env.CARGO_TARGET_DIR ?? "target");
export const SITE = join(TARGET, "web");
const HOLO = resolve(PROJECT, process.env.HOLO ?? join(TARGET, "debug/holo"));
const FOLDER = "/some/folder/";
/** WebAssembly is left out, as an old host would leave it. */
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };
/** Only a failure takes this long. */
const PATIENCE_MS = 120_000;

function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const paths = process.env.PATH.split(delimiter).flatMap((folder) =>
    names.map((name) => join(folder, name)),
  );
  return (
    process.env.CHROMIUM ??
    paths.find(existsSync) ??
    assert.fail("put Chromium on PATH, or name it in CHROMIUM")
  );
}

function serve(request, response) {
  const path = new URL(request.url, "http://localhost").pathname;
  const inSite = join(SITE, decodeURIComponent(path.slice(FOLDER.length)) || "index.html");
  const file = path === "/tap.js" ? join(import.meta.dirname, "tap.js") : path.startsWith(FOLDER) && inSite;
  if (request.method !== "GET" || !file || !existsSync(file)) return response.writeHead(404).end();
  response.writeHead(200, { "content-type": TYPES[extname(file)] ?? "application/octet-stream" });
  response.end(readFileSync(file));
}

/** In the page: copies all that reaches the speaker into `window.output`, and notes each request for the microphone. */
function spy() {
  if (!isSecureContext) return;
  const { connect } = AudioNode.prototype;
  const { getUserMedia } = navigator.mediaDevices;
  Object.assign(window, { output: [], asked: [], streams: [] });
  window.AudioContext = class extends AudioContext {
    constructor(options) {
      super(options);
      window.outputRate = this.sampleRate;
      this.bus = new GainNode(this);
      this.audioWorklet.addModule("/tap.js").then(() => {
        const tap = new AudioWorkletNode(this, "tap", { numberOfOutputs: 0 });
        tap.port.onmessage = ({ data }) => window.output.push(...data);
        this.bus.connect(tap);
      });
    }
  };
  AudioNode.prototype.connect = function (target, ...rest) {
    if (target instanceof AudioDestinationNode) connect.call(this, this.context.bus);
    return connect.call(this, target, ...rest);
  };
  navigator.mediaDevices.getUserMedia = async function (constraints) {
    window.asked.push(constraints);
    window.streams.push(await getUserMedia.call(this, constraints));
    return window.streams.at(-1);
  };
}

export class Site {
  static async start() {
    const site = new Site();
    site.folder = mkdtempSync(join(tmpdir(), "holophone-web-"));
    site.server = createServer(serve);
    await new Promise((listening) => site.server.listen(0, "127.0.0.1", listening));
    site.origin = `http://127.0.0.1:${site.server.address().port}`;
    site.address = site.origin + FOLDER;
    const microphone = [
      "--use-fake-device-for-media-stream",
      `--use-file-for-fake-audio-capture=${site.path("mic.wav")}`,
    ];
    site.browser = await chromium.launch({
      executablePath: findChromium(),
      args: microphone,
      timeout: PATIENCE_MS,
    });
    return site;
  }

  async close() {
    await this.browser.close();
    this.server.close();
    rmSync(this.folder, { recursive: true });
  }

  path(name) {
    return join(this.folder, name);
  }

  /** Runs the command, and gives what it prints. */
  async command(words, cwd = this.folder) {
    return (await promisify(execFile)(HOLO, words, { cwd })).stdout.trimEnd();
  }

  /** Runs a script with the command. In it, `demo(name)` reads one of the stage's first sounds. */
  holo(script) {
    const demo = `fn demo(name) = read(${JSON.stringify(join(SITE, "sounds/"))} + name + ".flac")\n`;
    writeFileSync(this.path("test.holo"), demo + script);
    return this.command(["run", "test.holo"]);
  }

  /** Makes a signal what the microphone hears, over and over, from the next time that it is opened. */
  setMicrophone(signal) {
    return this.holo(`write(resample(${signal}, 48kHz), "mic.wav", format: "pcm16")`);
  }

  /** Opens a view as a new visitor. It fails on any uncaught error, and any request for what the site lacks. */
  async visit(view, use, options = {}) {
    const context = await this.browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    await context.grantPermissions(options.permissions ?? ["microphone"]);
    const faults = [];
    context.on("request", (request) => {
      const address = request.url().replace(/^blob:/, "");
      if (!address.startsWith(`${this.origin}/`) && !address.startsWith("data:"))
        faults.push(`requested ${address}`);
    });
    context.on("response", (response) => response.ok() || faults.push(`found no ${response.url()}`));
    context.on("weberror", (error) => faults.push(error.error().message));
    context.on("console", (message) => {
      const isWithdrawnTicket = message.location().url.startsWith("blob:");
      if (message.type() === "error" && !isWithdrawnTicket) faults.push(message.text());
    });
    await context.addInitScript(spy);
    try {
      const page = await context.newPage();
      await page.goto(`${this.address}#${view}`);
      await ready(page);
      await use(page);
      assert.deepEqual(faults, []);
    } catch (failure) {
      if (faults.length > 0) console.error(faults);
      throw failure;
    } finally {
      await context.close();
    }
  }

  /** Writes what has gone to the speaker since the last call into `output.wav`, and gives its samples. */
  async takeOutput(page) {
    const [rate, text] = await page.evaluate(() => [window.outputRate, window.output.splice(0).join(" ")]);
    const samples = Float32Array.from(text.split(" "), Number);
    const header = Buffer.from("RIFF....WAVEfmt ....................data....");
    for (const [offset, value] of [
      [4, 36 + samples.byteLength],
      [16, 16],
      [20, 0x10003],
      [24, rate],
      [28, 4 * rate],
      [32, 0x200004],
      [40, samples.byteLength],
    ]) {
      header.writeUInt32LE(value, offset);
    }
    writeFileSync(this.path("output.wav"), Buffer.concat([header, Buffer.from(samples.buffer)]));
    return samples;
  }

  /** For each loud quarter of a second in `output.wav`, its best correlation with any stretch of `signal`. */
  async likeness(signal) {
    const printed = await this.holo(`
      let output = read("output.wav")
      let sound = resample(${signal}, output.rate)
      let length = round(250ms * output.rate)
      for i in 0..floor(len(output) / length) {
        let piece = output[i * length..(i + 1) * length]
        if rms(piece) > 0.005 { print(max(correlate(sound, piece, normalize: "sliding"))) }
      }`);
    return printed.split("\n").filter(Boolean).map(Number);
  }

  /** Saves what a press downloads under `name`, and gives its path. */
  async download(page, control, name) {
    const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
    await download.saveAs(this.path(name));
    return this.path(name);
  }
}

export const ready = (page) => page.locator("main[aria-busy=false]:visible").waitFor();

export const shows = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();

/** Waits until so much more has gone to the speaker. */
export async function listen(page, seconds) {
  const from = await page.evaluate(() => window.output.length);
  await page.waitForFunction(
    ([from, seconds]) => window.output.length >= from + seconds * window.outputRate,
    [from, seconds],
  );
}

export async function type(page, script) {
  await page.locator(".cm-content").focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(script);
}

/** Waits for a run to end, and gives how it ended. */
export async function ending(page) {
  return page.locator("#run-state:is(.finished, .failed, .stopped)").getAttribute("class");
}

export async function run(page, script) {
  if (script !== undefined) await type(page, script);
  await page.click("#run");
  return ending(page);
}

/** Drops files on the page, each a name and the path of its contents. */
export async function drop(page, files) {
  const contents = Object.entries(files).map(([name, path]) => [name, readFileSync(path, "base64")]);
  await page.evaluate((contents) => {
    const dataTransfer = new DataTransfer();
    for (const [name, base64] of contents) {
      dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))], name));
    }
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, contents);
}
