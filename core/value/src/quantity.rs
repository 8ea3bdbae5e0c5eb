//! Numbers with units.

use holophone_base::Place;
use holophone_grammar::ast::Dimension;

use super::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Seconds to this power: 0 is a plain number and −1 is hertz.
    Seconds(i8),
    Decibels,
}

/// The unit of a function's result, if its argument's unit is allowed.
pub type UnitRule = fn(Unit) -> Option<Unit>;

impl Unit {
    pub const PLAIN: Self = Self::Seconds(0);
    pub const SECONDS: Self = Self::Seconds(1);
    pub const HERTZ: Self = Self::Seconds(-1);

    pub fn kind(self) -> Kind {
        match self {
            Self::PLAIN => Kind::NUMBER,
            Self::SECONDS => Kind::TIME,
            Self::HERTZ => Kind::FREQUENCY,
            Self::Decibels => Kind::LEVEL,
            Self::Seconds(_) => Kind::OTHER_QUANTITY,
        }
    }

    /// "s", "Hz", "dB", "s^2", or nothing for a plain number.
    pub fn symbol(self) -> String {
        match self {
            Self::PLAIN => String::new(),
            Self::SECONDS => "s".into(),
            Self::HERTZ => "Hz".into(),
            Self::Decibels => "dB".into(),
            Self::Seconds(power @ 0..) => format!("s^{power}"),
            Self::Seconds(power) => format!("Hz^{}", power.unsigned_abs()),
        }
    }

    /// "a time", "a plain number".
    pub fn describe(self) -> String {
        match self.kind() {
            Kind::NUMBER => "a plain number".into(),
            Kind::OTHER_QUANTITY => format!("a quantity in {}", self.symbol()),
            kind => kind.describe(),
        }
    }

    /// The unit of a product, if it has one. A level can only be scaled.
    pub fn times(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Seconds(left), Self::Seconds(right)) => left.checked_add(right).map(Self::Seconds),
            (Self::Decibels, Self::PLAIN) | (Self::PLAIN, Self::Decibels) => Some(Self::Decibels),
            _ => None,
        }
    }

    /// The unit of a quotient, if it has one.
    pub fn per(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Seconds(left), Self::Seconds(right)) => left.checked_sub(right).map(Self::Seconds),
            (Self::Decibels, Self::PLAIN) => Some(Self::Decibels),
            (Self::Decibels, Self::Decibels) => Some(Self::PLAIN),
            _ => None,
        }
    }

    /// The unit of a power, if it has one.
    pub fn raised(self, exponent: f64) -> Option<Self> {
        match self {
            Self::PLAIN => Some(self),
            Self::Decibels => (exponent == 1.0).then_some(self),
            Self::Seconds(power) => {
                let raised = f64::from(power) * exponent;
                (raised.fract() == 0.0 && raised.abs() <= f64::from(i8::MAX))
                    .then_some(Self::Seconds(raised as i8))
            }
        }
    }
}

impl From<Dimension> for Unit {
    fn from(dimension: Dimension) -> Self {
        match dimension {
            Dimension::Plain => Self::PLAIN,
            Dimension::Time => Self::SECONDS,
            Dimension::Frequency => Self::HERTZ,
            Dimension::Level => Self::Decibels,
        }
    }
}

/// A real number in seconds, hertz or decibels, or a plain one.
#[derive(Clone, Copy, Debug)]
pub struct Quantity {
    pub value: f64,
    pub unit: Unit,
    /// Where the script first made it NaN or infinite.
    pub(super) non_finite_origin: Option<Place>,
}

impl Quantity {
    pub fn new(value: f64, unit: Unit) -> Self {
        Self { value, unit, non_finite_origin: None }
    }
}
