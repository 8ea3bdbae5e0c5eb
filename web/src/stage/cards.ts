// A card for each stored sound: its spectrogram as it would be recalled now, and its score.

import { element } from "../dom";
import { decibels, duration } from "../wording";
import type { Contents, Recalled } from "./keeper";
import { colourOf, css, paintSound, strongest } from "./paint";

/** An error this far down is below what 16 bits hold. */
const EXACT_DB = 90;

export class Card {
  readonly root: HTMLElement;
  private readonly canvas = element("canvas");
  private readonly quality = element("span", { className: "quality" });
  private readonly score = element("output", { ariaLive: "off" }, "0.0");
  private readonly face: HTMLButtonElement;
  private readonly ceiling: number;

  constructor(
    private readonly number: number,
    { name, seconds }: Contents["sounds"][number],
    original: Recalled,
    actions: { play: () => void; forget: () => void },
  ) {
    const title = element("b", { title: `${name}, ${duration(seconds)}` }, name);
    const forget = element(
      "button",
      { className: "forget", ariaLabel: `Forget ${name}`, title: "Forget" },
      "×",
    );
    this.face = element(
      "button",
      { className: "face", ariaLabel: `Play ${name}` },
      this.canvas,
      element("i"),
    );
    [this.face.onclick, forget.onclick] = [actions.play, actions.forget];
    const meter = element("div", { className: "meter" }, element("i"));
    this.root = element(
      "li",
      {},
      element("div", { className: "label" }, title, this.quality, forget),
      this.face,
      element(
        "div",
        { className: "score", title: "A score of 1, at the mark, is enough" },
        "score",
        meter,
        this.score,
      ),
    );
    this.root.style.setProperty("--colour", css(colourOf(number)));
    this.ceiling = strongest(original.picture);
  }

  show({ picture, quality }: Recalled): void {
    paintSound(this.canvas, picture, colourOf(this.number), this.ceiling);
    this.quality.textContent = quality > EXACT_DB ? "exact" : decibels(quality);
    this.quality.classList.toggle("inexact", quality <= EXACT_DB);
  }

  /** A score of 1 reaches the middle of the meter. */
  setScore(score: number): void {
    this.root.style.setProperty("--score", String(score / (1 + score)));
    this.root.classList.toggle("recognised", score >= 1);
    this.score.textContent = score.toFixed(1);
  }

  setPlaying(isPlaying: boolean): void {
    this.root.classList.toggle("playing", isPlaying);
    this.face.ariaPressed = String(isPlaying);
  }

  setProgress(share: number): void {
    this.face.style.setProperty("--progress", String(share));
  }
}
