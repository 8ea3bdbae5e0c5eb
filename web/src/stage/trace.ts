// The trace, the rays from each sound to what is left of it, and the gauge under it.

import { byId, element, part } from "../dom";
import { percent } from "../wording";
import type { Picture } from "./keeper";
import { colourOf, css, paintTrace } from "./paint";
import { covers, extent, type Span } from "./spans";

const RAYS = 72;
/** The share of the trace that a tap erases, and a key. */
const BRUSH = 0.02;
/** Solving is sure while the samples in use are no more than this share of those that are left. */
const SURE_LOAD = 0.85;
const SPREAD_MS = 1400;

export class TraceView {
  private readonly root = part("trace");
  private readonly rays = byId("rays", HTMLCanvasElement);
  private cards: HTMLElement[] = [];
  private gaps: Span[] = [];
  private lit?: number;
  /** The sounds whose rays are still fanning out, and how far they have come. */
  private spreading = { from: 0, share: 1 };
  private cursor = 0.5;

  constructor(erase: (span: Span) => void) {
    let last: number | undefined;
    const sweep = (to: number) => {
      const from = last ?? to;
      erase([Math.max(0, Math.min(from, to) - BRUSH / 2), Math.min(1, Math.max(from, to) + BRUSH / 2)]);
      last = to;
    };
    const placeOf = ({ clientX }: PointerEvent) => {
      const { left, width } = this.root.getBoundingClientRect();
      return Math.min(1, Math.max(0, (clientX - left) / width));
    };
    this.root.onpointerdown = (event) => {
      if (event.button !== 0) return;
      this.root.setPointerCapture(event.pointerId);
      // A finger may be about to scroll the page.
      if (event.pointerType === "touch") last = placeOf(event);
      else sweep(placeOf(event));
    };
    let hasMoved = false;
    this.root.onpointermove = (event) => {
      if (last === undefined || (!hasMoved && Math.abs(placeOf(event) - last) < BRUSH)) return;
      hasMoved = true;
      sweep(placeOf(event));
    };
    this.root.onpointerup = this.root.onpointercancel = (event) => {
      if (last !== undefined && event.type === "pointerup") sweep(last);
      [last, hasMoved] = [undefined, false];
    };
    this.root.onkeydown = (event) => {
      const step = { ArrowLeft: -BRUSH, ArrowRight: BRUSH }[event.key];
      if (step === undefined) return;
      event.preventDefault();
      const from = this.cursor;
      this.cursor = Math.min(1, Math.max(0, from + step));
      this.root.style.setProperty("--cursor", String(this.cursor));
      this.root.ariaValueNow = String(Math.round(100 * this.cursor));
      if (event.shiftKey) erase([Math.min(from, this.cursor), Math.max(from, this.cursor)]);
    };
    new ResizeObserver(() => this.drawRays()).observe(this.rays);
  }

  /** The sounds from number `firstNew` on are seen to spread over it. */
  show(trace: Picture, sounds: Picture[], cards: HTMLElement[], firstNew: number): void {
    const [old, canvas] = [[...this.root.querySelectorAll("canvas")], element("canvas")];
    paintTrace(canvas, trace, sounds);
    part("gaps").before(canvas);
    this.cards = cards;
    const isStill = firstNew >= cards.length || matchMedia("(prefers-reduced-motion: reduce)").matches;
    const [began, centre] = [performance.now(), firstNew === 0 ? 0.5 : this.centreOf(firstNew)];
    const spread = () => {
      const time = isStill ? 1 : Math.min(1, (performance.now() - began) / SPREAD_MS);
      const share = time * time * (3 - 2 * time);
      canvas.style.clipPath = `inset(0 ${100 * (1 - share) * (1 - centre)}% 0 ${100 * (1 - share) * centre}%)`;
      this.spreading = { from: firstNew, share };
      this.drawRays();
      if (time < 1) requestAnimationFrame(spread);
      else old.forEach((replaced) => replaced.remove());
    };
    spread();
  }

  /** `used` is the share of the trace that the sounds take. */
  showGaps(gaps: Span[], used: number): void {
    this.gaps = gaps;
    const marks = gaps.map(([from, to]) => {
      const mark = element("i");
      Object.assign(mark.style, { left: `${100 * from}%`, width: `${100 * (to - from)}%` });
      return mark;
    });
    part("gaps").replaceChildren(...marks);
    const [left, needed] = [Math.max(0, 1 - extent(gaps)), Math.min(1, used / SURE_LOAD)];
    const gauge = part("gauge");
    gauge.style.setProperty("--left", String(left));
    gauge.style.setProperty("--needed", String(needed));
    gauge.classList.toggle("short", left < needed);
    part("left").textContent = percent(left);
    part("needed").textContent = percent(needed);
    this.drawRays();
  }

  light(sound?: number): void {
    this.lit = sound;
    this.drawRays();
  }

  /** Where a sound's card stands, as a share of the trace's width. */
  private centreOf(sound: number): number {
    const [card, all] = [this.cards[sound]?.getBoundingClientRect(), this.rays.getBoundingClientRect()];
    return card && all.width > 0 ? (card.left + card.width / 2 - all.left) / all.width : 0.5;
  }

  private drawRays(): void {
    const [width, height] = [this.rays.clientWidth, this.rays.clientHeight];
    Object.assign(this.rays, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = this.rays.getContext("2d");
    if (!pen) return;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.globalCompositeOperation = "lighter";
    const rays = Math.min(RAYS, Math.round(width / 12));
    this.cards.forEach((_, sound) => {
      const [centre, reach] = [this.centreOf(sound), sound < this.spreading.from ? 1 : this.spreading.share];
      const resting = this.lit === undefined ? 0.2 : 0.09;
      pen.strokeStyle = css(colourOf(sound), sound === this.lit || reach < 1 ? 0.62 : resting);
      pen.beginPath();
      for (let ray = 0; ray < rays; ray++) {
        const place = centre + reach * ((ray + (sound + 0.5) / this.cards.length) / rays - centre);
        if (covers(this.gaps, place)) continue;
        pen.moveTo(centre * width, 0);
        pen.bezierCurveTo(centre * width, 0.5 * height, place * width, 0.4 * height, place * width, height);
      }
      pen.stroke();
    });
  }
}
