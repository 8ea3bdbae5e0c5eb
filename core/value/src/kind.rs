//! Sets of the kinds of value: what a parameter accepts, and what the checker knows of an expression.

use holophone_base::wording;

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Kind: u32 {
        const NOTHING = 1;
        const BOOL = 1 << 1;
        /// A plain number.
        const NUMBER = 1 << 2;
        const TIME = 1 << 3;
        const FREQUENCY = 1 << 4;
        const LEVEL = 1 << 5;
        const OTHER_QUANTITY = 1 << 6;
        const TEXT = 1 << 7;
        const RANGE = 1 << 8;
        const LIST = 1 << 9;
        const RECORD = 1 << 10;
        /// An array with no time axis, a spectrum, or a complex number.
        const BARE_ARRAY = 1 << 11;
        const SIGNAL = 1 << 12;
        const STREAM = 1 << 13;
        const MEMORY = 1 << 14;
        const FUNCTION = 1 << 15;
        const MODULE = 1 << 16;
    }
}

impl Kind {
    /// A number with any unit or none.
    pub const QUANTITY: Self =
        Self::NUMBER.union(Self::TIME).union(Self::FREQUENCY).union(Self::LEVEL).union(Self::OTHER_QUANTITY);
    /// Whatever serves as an array, or as a list.
    pub const ARRAY: Self = Self::BARE_ARRAY.union(Self::SIGNAL).union(Self::LIST).union(Self::RANGE);
    pub const NUMERIC: Self = Self::QUANTITY.union(Self::ARRAY);
    /// A time, or a count of samples.
    pub const LENGTH: Self = Self::TIME.union(Self::NUMBER);
    /// Any value.
    pub const ANY: Self = Self::all().difference(Self::NOTHING);

    /// "a time or a number".
    pub fn describe(self) -> String {
        const NAMES: [(Kind, &str); 20] = [
            (Kind::ANY, "any value"),
            (Kind::QUANTITY, "a number"),
            (Kind::TIME, "a time"),
            (Kind::FREQUENCY, "a frequency"),
            (Kind::LEVEL, "a level in dB"),
            (Kind::NUMBER, "a number"),
            (Kind::OTHER_QUANTITY, "a quantity"),
            (Kind::BOOL, "true or false"),
            (Kind::TEXT, "text"),
            (Kind::ARRAY, "a list, an array, a signal"),
            (Kind::RANGE, "a range"),
            (Kind::LIST, "a list"),
            (Kind::BARE_ARRAY, "an array"),
            (Kind::SIGNAL, "a signal"),
            (Kind::STREAM, "a stream"),
            (Kind::RECORD, "a record"),
            (Kind::MEMORY, "a memory"),
            (Kind::FUNCTION, "a function"),
            (Kind::MODULE, "a module"),
            (Kind::NOTHING, "nothing"),
        ];
        let mut left = self;
        let mut names = Vec::new();
        for (kind, name) in NAMES {
            if left.contains(kind) {
                left -= kind;
                names.extend(name.split(", "));
            }
        }
        wording::series(names, "or")
    }
}
