//! Heat maps, images and spectrograms: from a grid of values to a grid of shades.

use std::ops::Range;

use super::colour::{DIVERGING, GREYS, MAGMA, Ramp, VIRIDIS};
use super::scale::{Scale, extent};
use super::scene::Picture;
use super::{Axis, Map, Panel, Positions};

/// How far below the strongest level the colours reach, in decibels.
const DYNAMIC_RANGE: f64 = 80.0;
/// Values are shown as signed when each sign reaches this share of the other.
const BOTH_SIGNS: f64 = 0.05;

/// The border before cell `index` of `count`: half way from its neighbour.
fn border(centres: &Positions, count: usize, index: usize) -> f64 {
    match centres {
        Positions::Even { first, step } => first + step * (index as f64 - 0.5),
        Positions::Given(_) if count == 1 => centres.at(0) + index as f64 - 0.5,
        Positions::Given(_) if index == 0 => 1.5 * centres.at(0) - 0.5 * centres.at(1),
        Positions::Given(_) if index == count => 1.5 * centres.at(count - 1) - 0.5 * centres.at(count - 2),
        Positions::Given(_) => 0.5 * centres.at(index - 1) + 0.5 * centres.at(index),
    }
}

pub(super) fn scales<'a>(panel: &'a Panel, map: &Map) -> [Scale<'a>; 2] {
    let scale = |axis: &'a Axis, centres: &Positions, count: usize| {
        let borders = (0..=count).filter(|_| count > 0).map(|index| border(centres, count, index));
        Scale { whole: centres.are_whole(), ..Scale::new(axis, extent(axis, borders), 0.0) }
    };
    let mut y = scale(&panel.y, &map.y, map.values.nrows());
    if map.is_image {
        y.ends.reverse();
    }
    [scale(&panel.x, &map.x, map.values.ncols()), y]
}

impl Map {
    fn holds_levels(&self) -> bool {
        self.colour.unit == "dB"
    }

    pub(super) fn colours(&self) -> (Scale<'_>, Ramp) {
        let data = extent(&self.colour, self.values.iter().copied());
        let without_data = if self.holds_levels() { [-DYNAMIC_RANGE, 0.0] } else { [0.0, 1.0] };
        let [low, high] = self.colour.range.or(data).unwrap_or(without_data);
        let (ends, ramp) = if self.is_image {
            ([low, high], GREYS)
        } else if self.holds_levels() {
            ([low.max(high - DYNAMIC_RANGE), high], MAGMA)
        } else if self.colour.range.map_or(high.min(-low) > BOTH_SIGNS * high.max(-low), |_| low == -high) {
            ([low.min(-high), high.max(-low)], DIVERGING)
        } else {
            ([low, high], VIRIDIS)
        };
        (Scale::new(&self.colour, Some(ends), 0.0), ramp)
    }

    /// A [`Picture`]'s shade for each of `width` by `height` pixels, from the top.
    pub(super) fn shades(
        &self,
        [x, y]: &[Scale; 2],
        colours: &Scale,
        [width, height]: [usize; 2],
    ) -> Vec<u8> {
        let columns = cells_under_pixels(&self.x, self.values.ncols(), x, width);
        let rows = cells_under_pixels(&self.y, self.values.nrows(), y, height);
        let mut shades = Vec::with_capacity(width * height);
        for rows in rows.iter().rev() {
            let mut previous = None;
            for columns in &columns {
                let shade = match previous {
                    Some((same, shade)) if same == columns => shade,
                    _ => self.shade(rows.clone(), columns.clone(), colours),
                };
                previous = Some((columns, shade));
                shades.push(shade);
            }
        }
        shades
    }

    /// Levels that share a pixel show their greatest, so that a brief tone is not lost. Other values show their mean.
    fn shade(&self, rows: Range<usize>, columns: Range<usize>, colours: &Scale) -> u8 {
        if rows.is_empty() || columns.is_empty() {
            return Picture::EMPTY;
        }
        let cells = rows.flat_map(|row| columns.clone().map(move |column| &self.values[[row, column]]));
        let known = cells.filter(|value| !value.is_nan());
        let (count, sum, greatest) = known
            .fold((0.0, 0.0, f64::NEG_INFINITY), |(count, sum, greatest), &value| {
                (count + 1.0, sum + value, greatest.max(value))
            });
        let fraction =
            colours.fraction(if self.holds_levels() && count > 0.0 { greatest } else { sum / count });
        if fraction.is_nan() { Picture::MISSING } else { shade_at(fraction) }
    }
}

pub(super) fn shade_at(fraction: f64) -> u8 {
    (fraction.clamp(0.0, 1.0) * f64::from(Picture::LAST_SHADE)).round() as u8
}

/// Which cells each pixel along an axis shows.
fn cells_under_pixels(centres: &Positions, count: usize, scale: &Scale, pixels: usize) -> Vec<Range<usize>> {
    let mut under = vec![0..0; pixels];
    for cell in 0..count {
        // What lies below zero on a logarithmic axis is off its low end.
        let [a, b] = [cell, cell + 1]
            .map(|index| scale.fraction(border(centres, count, index)).max(-1.0) * pixels as f64);
        let (from, to) = (a.min(b), a.max(b));
        let covered = match from.round() as usize..to.round() as usize {
            between if between.is_empty() && from >= 0.0 => from as usize..(from as usize).saturating_add(1),
            covered => covered,
        };
        for cells in under.iter_mut().take(covered.end).skip(covered.start) {
            *cells = if cells.start == cells.end { cell..cell + 1 } else { cells.start..cell + 1 };
        }
    }
    under
}
