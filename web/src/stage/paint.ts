// Spectrograms in the colours of their sounds.

import type { Picture } from "./keeper";

export type Colour = [red: number, green: number, blue: number];

const AMBER: Colour = [255, 176, 74];
const PALETTE: Colour[] = [
  AMBER,
  [255, 98, 160],
  [84, 214, 255],
  [160, 128, 255],
  [104, 232, 164],
  [255, 122, 92],
  [222, 236, 104],
];
const DARK: Colour = [9, 8, 16];
const RANGE_DB = 52;

export const colourOf = (sound: number) => PALETTE[sound % PALETTE.length] ?? AMBER;

export const css = (colour: Colour, opacity = 1) => `rgb(${colour.join(" ")} / ${opacity})`;

export const strongest = ({ powers }: Picture) =>
  powers.reduce((most, power) => Math.max(most, power), 1e-30);

/** `glow` runs from 0, dark, through the colour itself, to 1, nearly white. */
function paint(
  canvas: HTMLCanvasElement,
  { powers, columns, rows }: Picture,
  ofRow: (row: number) => { colour: Colour; glow: (power: number) => number },
): void {
  const image = new ImageData(columns, rows);
  for (let row = 0; row < rows; row++) {
    const { colour, glow } = ofRow(row);
    for (let cell = row * columns; cell < (row + 1) * columns; cell++) {
      const level = Math.min(1, Math.max(0, glow(powers[cell] ?? 0)));
      const [tint, white] = [Math.min(1, level / 0.75) ** 1.7, Math.max(0, level - 0.7) * 2.6];
      for (let channel = 0; channel < 3; channel++) {
        const tinted = (DARK[channel] ?? 0) * (1 - tint) + (colour[channel] ?? 0) * tint;
        image.data[4 * cell + channel] = tinted + (255 - tinted) * white;
      }
      image.data[4 * cell + 3] = 255;
    }
  }
  Object.assign(canvas, { width: columns, height: rows }).getContext("2d")?.putImageData(image, 0, 0);
}

/** `ceiling` is the power that is shown brightest. */
export function paintSound(
  canvas: HTMLCanvasElement,
  picture: Picture,
  colour: Colour,
  ceiling: number,
): void {
  paint(canvas, picture, () => ({
    colour,
    glow: (power) => 1 + (10 * Math.log10(power / ceiling)) / RANGE_DB,
  }));
}

function meanOfRow({ powers, columns }: Picture, row: number): number {
  return powers.subarray(row * columns, (row + 1) * columns).reduce((sum, power) => sum + power, 0) / columns;
}

/** Each band takes the colours of the sounds that fill it, and is levelled so that its speckle shows. */
export function paintTrace(canvas: HTMLCanvasElement, trace: Picture, sounds: Picture[]): void {
  const ceiling = strongest(trace);
  paint(canvas, trace, (row) => {
    const weights = sounds.map((sound) => meanOfRow(sound, row));
    const [total, mean] = [
      weights.reduce((sum, weight) => sum + weight, 1e-30),
      meanOfRow(trace, row) + 1e-30,
    ];
    const mixed = (channel: 0 | 1 | 2) =>
      weights.reduce((sum, weight, sound) => sum + (weight / total) * colourOf(sound)[channel], 0);
    const base = 0.72 + (10 * Math.log10(mean / ceiling)) / 110;
    return {
      colour: [mixed(0), mixed(1), mixed(2)],
      glow: (power) => base + 0.42 * Math.log10(power / mean),
    };
  });
}
