//! Colours that stay distinct under the common kinds of colour blindness.

/// 0xRRGGBB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Colour(pub u32);

pub(super) const PAPER: Colour = Colour(0xffffff);
pub(super) const INK: Colour = Colour(0x1f2328);
pub(super) const RULE: Colour = Colour(0x59606a);
pub(super) const GRID: Colour = Colour(0xe6e8eb);
/// A cell that holds NaN.
pub(super) const MISSING: Colour = Colour(0xb8b8b8);

/// Okabe and Ito's set, with a wine red for their yellow, which is too faint on white.
const SERIES: [u32; 8] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x333333, 0x882255];

/// Evenly spaced stops of a colour scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ramp(&'static [u32]);

/// After van der Walt and Smith's viridis and magma, and Brewer's red and blue.
pub(super) const VIRIDIS: Ramp =
    Ramp(&[0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725]);
pub(super) const MAGMA: Ramp =
    Ramp(&[0x000004, 0x1c1044, 0x4f127b, 0x812581, 0xb5367a, 0xe55064, 0xfb8761, 0xfec287, 0xfcfdbf]);
pub(super) const DIVERGING: Ramp =
    Ramp(&[0x134b87, 0x327cb7, 0x6bacd1, 0xb7d8e8, 0xf7f7f7, 0xf9c6ac, 0xe58368, 0xc43c3c, 0x8a0b25]);
pub(super) const GREYS: Ramp = Ramp(&[0x000000, 0xffffff]);

impl Colour {
    /// The colour of one series among `count`. Too many for a set are shaded in order.
    pub fn of_series(index: usize, count: usize) -> Self {
        if count <= SERIES.len() {
            Self(SERIES[index])
        } else {
            VIRIDIS.at(0.9 * index as f64 / (count - 1) as f64)
        }
    }

    pub fn channels(self) -> [u8; 3] {
        let [_, red, green, blue] = self.0.to_be_bytes();
        [red, green, blue]
    }
}

impl Ramp {
    /// `fraction` runs from 0 to 1.
    pub fn at(self, fraction: f64) -> Colour {
        let place = fraction.clamp(0.0, 1.0) * (self.0.len() - 1) as f64;
        let below = (place as usize).min(self.0.len() - 2);
        let [from, to] = [below, below + 1].map(|stop| Colour(self.0[stop]).channels().map(f64::from));
        let mixed =
            |channel: usize| (from[channel] + (to[channel] - from[channel]) * (place - below as f64)).round();
        Colour(u32::from_be_bytes([0, mixed(0) as u8, mixed(1) as u8, mixed(2) as u8]))
    }
}
