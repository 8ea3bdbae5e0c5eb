//! How a plugin describes itself. Checking, errors and `holo doc` all follow from this.

use crate::abi;
use crate::call::Call;
use crate::error::Result;
use crate::value::Value;

/// The kind of a parameter or of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Anything that a [`Value`] can hold, in any unit.
    Any,
    /// A plain number.
    Number,
    /// A whole number, 0 or more.
    Count,
    /// A time, in seconds.
    Time,
    /// A frequency, in hertz.
    Frequency,
    /// A level, in decibels.
    Level,
    /// True or false.
    Boolean,
    /// Text.
    Text,
    /// Plain real numbers: an array, a signal, a list, or one number as an array with no axes.
    Array,
    /// An array of times, in seconds.
    Times,
    /// An array of frequencies, in hertz.
    Frequencies,
    /// A complex array. A real one is converted.
    Complex,
    /// A real signal.
    Signal,
    /// A list.
    List,
    /// A record.
    Record,
    /// Only as a result, from [`Call::memory`].
    Memory,
    /// A range, as an array of its start and its end, in its unit. The end is not included.
    Range,
}

impl Kind {
    /// The header's kind and unit.
    pub(crate) fn codes(self) -> (u32, u32) {
        match self {
            Self::Any => (abi::ANY, abi::ANY_UNIT),
            Self::Number => (abi::NUMBER, abi::PLAIN),
            Self::Count => (abi::COUNT, abi::PLAIN),
            Self::Time => (abi::NUMBER, abi::SECONDS),
            Self::Frequency => (abi::NUMBER, abi::HERTZ),
            Self::Level => (abi::NUMBER, abi::DECIBELS),
            Self::Boolean => (abi::BOOLEAN, abi::PLAIN),
            Self::Text => (abi::TEXT, abi::PLAIN),
            Self::Array => (abi::ARRAY, abi::PLAIN),
            Self::Times => (abi::ARRAY, abi::SECONDS),
            Self::Frequencies => (abi::ARRAY, abi::HERTZ),
            Self::Complex => (abi::COMPLEX, abi::PLAIN),
            Self::Signal => (abi::SIGNAL, abi::PLAIN),
            Self::List => (abi::LIST, abi::PLAIN),
            Self::Record => (abi::RECORD, abi::PLAIN),
            Self::Memory => (abi::MEMORY, abi::PLAIN),
            Self::Range => (abi::RANGE, abi::ANY_UNIT),
        }
    }
}

/// A parameter of a node.
#[derive(Clone, Copy, Debug)]
pub struct Param {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) summary: &'static str,
    pub(crate) default: Option<&'static str>,
    pub(crate) optional: bool,
    pub(crate) is_input: bool,
    pub(crate) shape: Option<&'static str>,
    pub(crate) fields: &'static [Param],
}

impl Param {
    /// A parameter that must be given.
    pub const fn new(name: &'static str, kind: Kind, summary: &'static str) -> Self {
        Self {
            name,
            kind,
            summary,
            default: None,
            optional: false,
            is_input: false,
            shape: None,
            fields: &[],
        }
    }

    /// A real array with these axes: see [`shape`](Self::shape).
    pub const fn array(name: &'static str, shape: &'static str, summary: &'static str) -> Self {
        Self::new(name, Kind::Array, summary).shape(shape)
    }

    /// A record with just these fields, such as a model's state. The host holds each field to its declaration, and
    /// [`Call::record`] reads them. A field may have a default, but is never optional and has no fields of its own.
    pub const fn record(name: &'static str, fields: &'static [Self], summary: &'static str) -> Self {
        Self { fields, ..Self::new(name, Kind::Record, summary) }
    }

    /// A further input of a [`Processor`]: a signal or a stream, which the host lines up in time with the first.
    pub const fn input(name: &'static str, summary: &'static str) -> Self {
        Self { is_input: true, ..Self::new(name, Kind::Signal, summary) }
    }

    /// Gives an array's axes, such as `"rows, dim"`, `"2"` or `"..., dim"`. Throughout a call, axes of one name have
    /// one length, which is also the value of a [`Kind::Count`] of that name.
    pub const fn shape(self, axes: &'static str) -> Self {
        Self { shape: Some(axes), ..self }
    }

    /// Gives it a default, as a script would write it: `"20ms"`, `"true"`, `"\"hann\""`.
    pub const fn default(self, source: &'static str) -> Self {
        Self { default: Some(source), ..self }
    }

    /// Lets it be left out, with no default. [`Call::has`] tells whether it was given.
    pub const fn optional(self) -> Self {
        Self { optional: true, ..self }
    }
}

/// The body of a function. It may run on several threads at once, and its result may depend only on the call.
pub type Function = for<'c> fn(&'c Call) -> Result<Value<'c>>;

/// The input that a [`Processor`] is made for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Setup {
    /// Frames a second.
    pub rate: f64,
    /// The channels of all the inputs together: see [`Call::channels`].
    pub channels: usize,
    /// No block is longer. Any may be shorter, down to one frame.
    pub max_frames: usize,
}

/// Something causal that works block by block, and so runs on live streams as well as on signals.
pub trait Processor: Send + 'static {
    /// Reads the arguments other than the inputs, and allocates all that will be needed.
    fn new(call: &Call, setup: Setup) -> Result<Self>
    where
        Self: Sized;

    /// Fills `output` from `input`, which has the channels of one input after another's.
    /// In both, channel `c` is `[c * frames..][..frames]`, and `frames` is above 0.
    /// It must not allocate, lock or wait, and the output must not depend on how the input is split into blocks.
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()>;

    /// How many channels come out when the first input has `input`.
    fn channels(&self, input: usize) -> usize {
        input
    }

    /// How many frames late the output is. The host makes up for them.
    fn latency(&self) -> usize {
        0
    }

    /// How many frames of output follow the input's last. The host feeds zeros meanwhile.
    fn tail(&self) -> usize {
        0
    }
}

pub(crate) type Constructor = fn(&Call, Setup) -> Result<Box<dyn Processor>>;

/// A member of a plugin: a function or a processor.
#[derive(Clone, Copy)]
pub struct Node {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) example: Option<&'static str>,
    pub(crate) params: &'static [Param],
    pub(crate) result: Kind,
    pub(crate) random: bool,
    pub(crate) function: Option<Function>,
    pub(crate) constructor: Option<Constructor>,
}

impl Node {
    const fn new(name: &'static str, summary: &'static str, result: Kind) -> Self {
        Self {
            name,
            summary,
            example: None,
            params: &[],
            result,
            random: false,
            function: None,
            constructor: None,
        }
    }

    /// A function.
    pub const fn function(name: &'static str, summary: &'static str, body: Function) -> Self {
        Self::new(name, summary, Kind::Any).whole(body)
    }

    /// A processor. Its first parameter is the input, a [`Kind::Signal`].
    pub const fn processor<P: Processor>(name: &'static str, summary: &'static str) -> Self {
        let constructor: Constructor = |call, setup| Ok(Box::new(P::new(call, setup)?));
        Self { constructor: Some(constructor), ..Self::new(name, summary, Kind::Signal) }
    }

    /// Gives a processor a faster or more general way to do whole signals. The two must agree.
    pub const fn whole(self, body: Function) -> Self {
        Self { function: Some(body), ..self }
    }

    /// Its parameters, in order.
    pub const fn params(self, params: &'static [Param]) -> Self {
        Self { params, ..self }
    }

    /// Promises the kind of the result, so that mistakes show before a script runs.
    pub const fn gives(self, result: Kind) -> Self {
        Self { result, ..self }
    }

    /// Adds the parameter `seed:`. [`Call::random`] gives the draws.
    pub const fn random(self) -> Self {
        Self { random: true, ..self }
    }

    /// A script that calls it, for `holo doc` and `holo plugin check`. `use NAME` is implied.
    pub const fn example(self, script: &'static str) -> Self {
        Self { example: Some(script), ..self }
    }
}
