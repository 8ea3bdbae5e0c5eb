// Bundles the site, given the engine in `generated/`. Usage: node build.js FOLDER

import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { build } from "esbuild";
import { initSync, new_scripts } from "./generated/engine.js";

const site = resolve(process.argv[2]);
process.chdir(import.meta.dirname);
const read = (path) => readFileSync(path, "utf8");

/** Runs the instruments of `holo demo` now, so that a visitor need not wait for them. Gives the files' names. */
function writeSounds(folder) {
  const names = [];
  const page = {
    print() {},
    progress: () => true,
    problem: console.error,
    wrote: (path) => names.push(path),
    now: () => 0,
    fault: console.error,
  };
  Object.assign(globalThis, { page });
  initSync({ module: readFileSync("generated/engine_bg.wasm") });
  const demo = read("../src/commands/demo/demo.holo");
  const instruments = demo.slice(0, demo.search(/^let sounds = /m));
  const performance = `
    for tune in built_in() {
      write(tune.sound, "{tune.name}.flac", format: "pcm16")
    }
    write(perform(map([11, 13, 16, 18, 16, 13], whistle), 450ms)[0s..2s], "stranger.flac", format: "pcm16")`;
  const scripts = new_scripts([], []);
  if (!scripts.run(instruments + performance, [])) throw new Error("the demo's sounds could not be made");
  mkdirSync(folder, { recursive: true });
  for (const name of names) writeFileSync(join(folder, name), scripts.file(name));
  return names.filter((name) => name !== "stranger.flac");
}

/** The licences of the packages that went into the bundles. */
function licences(inputs) {
  const folders = new Set(inputs.flatMap((path) => path.match(/^node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
  const ofPackage = (folder) => `${folder.replace("node_modules/", "")}\n\n${read(join(folder, "LICENSE"))}`;
  return [`Holophone\n\n${read("../LICENSE-MIT")}`, ...[...folders].sort().map(ofPackage)].join("\n\n");
}

const examples = readdirSync("../examples")
  .filter((file) => file.endsWith(".holo"))
  .sort()
  .map((file) => ({ name: file.replace(/\.holo$/, ""), text: read(join("../examples", file)) }));

const common = {
  absWorkingDir: import.meta.dirname,
  bundle: true,
  minify: true,
  target: ["es2022", "safari16.4"],
  outdir: site,
  loader: { ".holo": "text" },
  define: { EXAMPLES: JSON.stringify(examples), SOUNDS: JSON.stringify(writeSounds(join(site, "sounds"))) },
};
const page = {
  entryPoints: ["src/main.ts", "src/style.css"],
  format: "esm",
  splitting: true,
  chunkNames: "chunks/[hash]",
};
const { metafile } = await build({ ...common, ...page, metafile: true });
const workers = {
  worker: "src/engine/worker.ts",
  capture: "src/audio/capture.ts",
  "service-worker": "src/service-worker.ts",
};
await build({ ...common, entryPoints: workers, format: "iife" });
for (const file of ["src/index.html", "src/icon.svg", "generated/engine_bg.wasm"]) {
  cpSync(file, join(site, file.slice(dirname(file).length)));
}
writeFileSync(join(site, "licences.txt"), licences(Object.keys(metafile.inputs)));
