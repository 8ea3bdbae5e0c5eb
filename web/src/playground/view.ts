// The playground: an editor, the files that scripts see, and what the last run gave.

import {
  acceptFiles,
  attempt,
  button,
  byId,
  type Bytes,
  bytesOf,
  dismiss,
  download,
  element,
  notify,
  part,
} from "../dom";
import { startRelay } from "../engine/relay";
import type { View } from "../main";
import { keep, kept } from "../storage";
import { duration, percent, size } from "../wording";
import { Editor } from "./editor";
import { packed, unpacked } from "./link";
import { baseName, Output } from "./output";
import { type Report, Run } from "./run";

const FIRST_EXAMPLE = "scrap";
/** More files are there for scripts, but not listed. */
const MOST_LISTED = 200;

export class PlaygroundView implements View {
  private readonly root = part("playground");
  private readonly examples = byId("examples", HTMLSelectElement);
  private readonly editor = new Editor(part("editor"), () => this.noteEdit());
  private readonly output = new Output(part("output"));
  private readonly files = new Map<string, Bytes>();
  private running?: Run;

  constructor() {
    void startRelay();
    this.examples.append(...EXAMPLES.map(({ name }) => element("option", { value: name }, name)));
    this.examples.onchange = () => this.showExample(this.examples.value);
    button("run").onclick = () => attempt(() => this.run());
    button("stop").onclick = () => this.running?.stop();
    button("share").onclick = () => attempt(() => this.share());
    acceptFiles(this.root, button("add-files"), byId("file-chooser", HTMLInputElement), (files) =>
      this.add(files),
    );
    window.addEventListener("keydown", (event) => {
      if (this.root.hidden) return;
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) button("run").click();
      if (event.key === "Escape" && !event.defaultPrevented) this.running?.stop();
    });
  }

  async show(link: string): Promise<void> {
    try {
      if (link) {
        this.editor.replace(await unpacked(link));
        this.examples.value = "";
      }
    } finally {
      if (!this.editor.text) await this.restoreDraft();
      this.root.ariaBusy = "false";
    }
  }

  hide(): void {
    this.running?.stop();
    this.output.pause();
  }

  private async restoreDraft(): Promise<void> {
    const draft = await kept("draft");
    if (draft) this.editor.replace(draft);
    else this.showExample(FIRST_EXAMPLE);
  }

  private showExample(wanted: string): void {
    this.editor.replace(EXAMPLES.find(({ name }) => name === wanted)?.text ?? "");
    this.examples.value = wanted;
    history.replaceState(null, "", "#playground");
  }

  private noteEdit(): void {
    this.examples.value = "";
    if (location.hash !== "#playground") history.replaceState(null, "", "#playground");
    // A browser that keeps nothing is no reason to interrupt every key.
    keep("draft", this.editor.text).catch(() => undefined);
  }

  private async run(): Promise<void> {
    const began = performance.now();
    dismiss();
    this.output.clear();
    this.running = new Run((report) => this.take(report));
    this.setState("running", "Running…");
    const ending = await this.running.start(this.editor.text, this.files);
    this.running = undefined;
    const verb = { finished: "Ran in", failed: "Failed after", stopped: "Stopped after" }[ending];
    this.setState(ending, `${verb} ${duration((performance.now() - began) / 1000)}`);
    if (ending === "finished" && this.output.isEmpty) {
      this.output.add({ kind: "note", text: "The script printed nothing and wrote nothing." });
    }
    await this.listFiles();
  }

  private setState(state: string, words: string): void {
    const [from, to] =
      state === "running" ? [button("run"), button("stop")] : [button("stop"), button("run")];
    const hadFocus = document.activeElement === from;
    [from.disabled, to.disabled] = [true, false];
    if (hadFocus) to.focus();
    Object.assign(part("run-state"), { className: state, textContent: words });
  }

  private take(report: Report): void {
    if (report.kind === "file" || report.kind === "unshown file") this.files.set(report.path, report.bytes);
    if (report.kind === "progress") part("run-state").textContent = `Running… ${percent(report.share)}`;
    else if (report.kind !== "unshown file") this.output.add(report);
  }

  private async share(): Promise<void> {
    history.replaceState(null, "", `#playground/${await packed(this.editor.text)}`);
    try {
      await navigator.clipboard.writeText(location.href);
      notify("The link is copied. It carries the script, and no files.");
    } catch {
      notify("The link is in the address bar. It carries the script, and no files.");
    }
  }

  private async add(files: File[]): Promise<void> {
    try {
      for (const file of files) this.files.set(file.name, await bytesOf(file));
    } finally {
      await this.listFiles();
    }
  }

  private async listFiles(): Promise<void> {
    const items = [...this.files].slice(0, MOST_LISTED).map(([path, bytes]) => {
      const save = element("button", { title: `Download (${size(bytes.length)})` }, path);
      save.onclick = () => download(baseName(path), bytes);
      const remove = element("button", { ariaLabel: `Remove ${path}` }, "×");
      remove.onclick = () => {
        this.files.delete(path);
        attempt(() => this.listFiles());
      };
      return element("li", {}, save, remove);
    });
    if (this.files.size > MOST_LISTED)
      items.push(element("li", {}, `and ${this.files.size - MOST_LISTED} more`));
    part("files").replaceChildren(...items);
    await this.editor.setModules(new Map([...this.files].filter(([path]) => path.endsWith(".holo"))));
  }
}
