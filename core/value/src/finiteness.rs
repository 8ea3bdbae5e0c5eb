//! Follows NaN and infinity back to the place in the script that first made them.

use std::sync::Arc;

use holophone_base::Place;
use rayon::prelude::*;

use super::array::elements;
use super::{Array, Data, Value};

const NUMBERS_PER_TASK: usize = 1 << 17;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Finiteness {
    /// Not looked at yet.
    Unknown,
    Finite,
    SpoiltAt(Place),
}

impl Finiteness {
    pub fn origin(self) -> Option<Place> {
        if let Self::SpoiltAt(place) = self { Some(place) } else { None }
    }

    /// Of two values together.
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            (Self::Finite, _) => other,
            (Self::SpoiltAt(_), _) => self,
        }
    }
}

pub(super) fn all_finite(numbers: &[f64]) -> bool {
    // No early exit within a chunk, so that the loop is vectorised.
    let finite = |chunk: &[f64]| {
        crate::vectorised(
            #[inline(always)]
            || {
                let mut spoilt = 0;
                for number in chunk {
                    spoilt |= u64::from(!number.is_finite());
                }
                spoilt == 0
            },
        )
    };
    if numbers.len() <= NUMBERS_PER_TASK {
        finite(numbers)
    } else {
        numbers.par_chunks(NUMBERS_PER_TASK).all(finite)
    }
}

impl Array {
    pub fn is_finite(&self) -> bool {
        match self.data() {
            Data::Real(reals) => all_finite(elements(reals)),
            Data::Complex(complexes) => all_finite(bytemuck::cast_slice(elements(complexes))),
        }
    }

    /// It stays unknown only if there is a NaN or an infinity that nothing has been blamed for.
    pub(super) fn known_finiteness(&self) -> Finiteness {
        if self.finiteness == Finiteness::Unknown && self.is_finite() {
            Finiteness::Finite
        } else {
            self.finiteness
        }
    }
}

impl Value {
    pub(super) fn finiteness(&self) -> Finiteness {
        match self {
            Self::Number(number) if !number.value.is_finite() => {
                number.non_finite_origin.map_or(Finiteness::Unknown, Finiteness::SpoiltAt)
            }
            Self::Array(array) => array.finiteness,
            Self::List(list) => list.0.finiteness,
            Self::Record(record) => record.0.finiteness,
            _ => Finiteness::Finite,
        }
    }

    /// Where the NaN or infinity in this value was first made, if it holds any.
    pub fn non_finite_origin(&self) -> Option<Place> {
        self.finiteness().origin()
    }

    /// Looks at whatever is new in this value, and puts any NaN or infinity in it down to `place`.
    pub fn blame(&mut self, place: Place) {
        if self.finiteness() != Finiteness::Unknown {
            return;
        }
        let blame_each = |values: &mut dyn Iterator<Item = &mut Value>| {
            values.fold(Finiteness::Finite, |all, value| {
                value.blame(place);
                all.and(value.finiteness())
            })
        };
        match self {
            Self::Number(number) => number.non_finite_origin = Some(place),
            Self::Array(array) => {
                array.finiteness =
                    if array.is_finite() { Finiteness::Finite } else { Finiteness::SpoiltAt(place) };
            }
            Self::List(list) => {
                let contents = Arc::make_mut(&mut list.0);
                contents.finiteness = blame_each(&mut contents.values.iter_mut());
            }
            Self::Record(record) => {
                let contents = Arc::make_mut(&mut record.0);
                contents.finiteness = blame_each(&mut contents.values.values_mut());
            }
            _ => {}
        }
    }
}
