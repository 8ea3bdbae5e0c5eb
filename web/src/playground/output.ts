// What a run gives, laid out as in `holo run --report`.

import { type Bytes, download, element } from "../dom";
import { decibels, duration, hertz, size } from "../wording";
import type { Result, SoundFacts } from "./runner";

const PICTURES: Record<string, string> = { png: "image/png", svg: "image/svg+xml" };
/** A narrower picture is data, and smoothing would blur it. */
const SMOOTH_WIDTH = 400;

export const baseName = (path: string) => path.slice(path.lastIndexOf("/") + 1);

export class Output {
  private readonly addresses: string[] = [];

  constructor(private readonly list: HTMLElement) {}

  get isEmpty(): boolean {
    return this.list.childElementCount === 0;
  }

  clear(): void {
    this.list.replaceChildren();
    this.addresses.splice(0).forEach((address) => URL.revokeObjectURL(address));
  }

  pause(except?: HTMLAudioElement): void {
    for (const player of this.list.querySelectorAll("audio")) if (player !== except) player.pause();
  }

  add(result: Result): void {
    const last = this.list.lastElementChild;
    if (result.kind === "printed" && last?.classList.contains("printed")) {
      last.append(`\n${result.text}`);
    } else {
      this.list.append(this.shown(result));
    }
  }

  private shown(result: Result): HTMLElement {
    switch (result.kind) {
      case "printed":
        return element("pre", { className: "printed" }, result.text);
      case "problem":
        return element("pre", { className: result.isWarning ? "warning" : "error" }, result.text.trimEnd());
      case "note":
        return element("p", { className: "note" }, result.text);
      case "picture":
        return element("figure", { className: "card" }, this.plot("A figure", result.png, "image/png"));
      case "file":
        return this.file(result.path, result.bytes, result.sound);
    }
  }

  private file(path: string, bytes: Bytes, sound?: SoundFacts): HTMLElement {
    const save = element("button", { className: "quiet", ariaLabel: `Download ${path}` }, "Download");
    save.onclick = () => download(baseName(path), bytes);
    const facts = element("span", {}, sound ? factsOf(sound) : size(bytes.length));
    const card = element(
      "figure",
      { className: "card" },
      element("figcaption", {}, element("b", {}, path), facts, save),
    );
    const type = PICTURES[path.slice(path.lastIndexOf(".") + 1).toLowerCase()];
    if (type) card.append(this.plot(`The figure ${path}`, bytes, type));
    if (sound) card.append(...this.player(path, sound));
    return card;
  }

  private plot(alt: string, bytes: Bytes, type: string): HTMLElement {
    const picture = element("img", { alt, src: this.address(bytes, type) });
    picture.onload = () => picture.classList.toggle("pixels", picture.naturalWidth < SMOOTH_WIDTH);
    const plot = element("div", { className: "plot" }, picture);
    plot.onclick = () => plot.classList.toggle("enlarged");
    return plot;
  }

  private player(path: string, sound: SoundFacts): HTMLElement[] {
    const player = element("audio", { controls: true, src: this.address(sound.wav, "audio/wav") });
    const src = this.address(sound.spectrogram, "image/png");
    const [picture, cursor] = [element("img", { alt: `The spectrogram of ${path}`, src }), element("i")];
    const follow = () => {
      cursor.style.left = `${(100 * player.currentTime) / sound.seconds}%`;
      if (!player.paused) requestAnimationFrame(follow);
    };
    player.onplay = () => {
      this.pause(player);
      follow();
    };
    player.onseeking = () => player.paused && follow();
    picture.onclick = ({ offsetX }) => {
      player.currentTime = (sound.seconds * offsetX) / picture.clientWidth;
      void player.play();
    };
    const top = element("span", {}, hertz(sound.rate / 2));
    return [element("div", { className: "spectrogram" }, picture, top, cursor), player];
  }

  private address(bytes: Bytes, type: string): string {
    const address = URL.createObjectURL(new Blob([bytes], { type }));
    this.addresses.push(address);
    return address;
  }
}

function factsOf({ wholeSeconds, seconds, rate, channels, peak }: SoundFacts): string {
  const level = peak === 0 ? "silent" : `peak ${decibels(20 * Math.log10(peak))}`;
  return [
    duration(wholeSeconds),
    hertz(rate),
    ["mono", "stereo"][channels - 1] ?? `${channels} channels, mixed here`,
    peak > 1 ? `${level}, turned down here` : level,
    ...(seconds < wholeSeconds ? [`only the first ${duration(seconds)} here`] : []),
  ].join(" · ");
}
