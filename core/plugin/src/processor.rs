//! A plugin's processor as one of ours, on streams and on whole signals.

use std::borrow::Cow;
use std::ffi::c_void;

use holophone_base::{Error, Place, Result, error, limits, wording};
use holophone_dsp::processor::{Processor, Setup, run_whole};
use holophone_plugin::abi;
use holophone_plugin::abi::HoloStream;
use holophone_value::{Array, Axis, Time, Value, line_up, stream};

use super::descriptor::Hooks;
use super::request::Request;
use super::site::Site;
use super::values::fault;

/// The size of the blocks in which a whole signal goes through a processor.
pub const WHOLE_BLOCK: usize = 4096;

pub struct Foreign {
    state: *mut c_void,
    hooks: Hooks,
    stream: HoloStream,
    inputs: usize,
    site: Site,
}

// SAFETY: the header lets any thread use a state, one call at a time, which `&mut self` ensures.
unsafe impl Send for Foreign {}

impl Foreign {
    /// `inputs` is the channels of each input.
    pub fn new(
        request: &Request,
        hooks: Hooks,
        setup: Setup,
        inputs: &[usize],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let Setup { rate, channels, max_frames, .. } = setup;
        let mut stream = HoloStream {
            size: size_of::<HoloStream>(),
            rate,
            channels,
            max_frames,
            output_channels: inputs[0],
            input_count: inputs.len(),
            input_channels: inputs.as_ptr(),
            ..HoloStream::default()
        };
        let state = request.create(hooks, &mut stream, warnings)?;
        let made = Self { state, hooks, stream, inputs: channels, site: request.site.clone() };
        if stream.output_channels == 0 {
            return Err(fault("gave a result of the wrong shape: a signal with no channels"));
        }
        let frames = max_frames as f64 + stream.latency as f64 + stream.tail as f64;
        limits::ensure_numbers(stream.output_channels as f64 * frames, || {
            "the plugin's output, with its tail".into()
        })?;
        Ok(made)
    }

    pub fn output_channels(&self) -> usize {
        self.stream.output_channels
    }
}

impl Processor for Foreign {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        if frames == 0 {
            return Ok(());
        }
        let (input, output) =
            (&input[..self.inputs * frames], &mut output[..self.output_channels() * frames]);
        // SAFETY: the state is live, and the blocks have the sizes agreed in `create`.
        let failure = self.site.enter(|| unsafe {
            abi::text((self.hooks.process)(self.state, input.as_ptr(), output.as_mut_ptr(), frames))
        });
        failure.map_or(Ok(()), |message| Err(Error::new(wording::printable(&message))))
    }

    fn tail(&self) -> usize {
        self.stream.tail
    }

    fn latency(&self) -> usize {
        self.stream.latency
    }
}

impl Drop for Foreign {
    fn drop(&mut self) {
        // SAFETY: the state came from `create`, and is not used again.
        self.site.enter(|| unsafe { (self.hooks.destroy)(self.state) })
    }
}

/// The stream that the processor makes of its inputs, of which one at least is a stream.
pub(crate) fn on_streams(
    request: &Request,
    hooks: Hooks,
    place: Place,
    warnings: &mut Vec<String>,
) -> Result<Value> {
    let parts =
        request.inputs().map(|(name, input)| stream::of(input, place).map_err(|error| error.at(name)));
    let mut parts: Vec<_> = parts.collect::<Result<_>>()?;
    let inputs: Vec<_> = parts.iter().map(|part| part.channels()).collect();
    let joined = match parts.len() {
        1 => parts.remove(0),
        _ => stream::stack(&parts.into_iter().map(Value::from).collect::<Vec<_>>(), place)?,
    };
    // One is made now to learn its channels, and so that a bad argument is an error at once.
    let setup = Setup { rate: joined.rate(), channels: joined.channels(), max_frames: 1, paced: false };
    let channels = Foreign::new(request, hooks, setup, &inputs, warnings)?.output_channels();
    let request = request.without_inputs();
    let make = move |setup| match Foreign::new(&request, hooks, setup, &inputs, &mut Vec::new())? {
        made if made.output_channels() == channels => Ok(Box::new(made) as Box<dyn Processor>),
        _ => Err(fault("gave a result of the wrong shape: its channels depend on the size of the blocks")),
    };
    joined.through(place, channels, make).map(Value::from)
}

/// A processor's inputs when all are whole signals, lined up in time.
pub(crate) struct Signals {
    pub signals: Vec<Array>,
    pub time: Time,
}

impl Signals {
    pub fn of(request: &Request) -> Result<Self> {
        let signal = |(name, input): (&str, &Value)| {
            let signal: Array = input.to()?;
            signal.reals().map_err(|error| error.at(name))?;
            if signal.time().is_none() || signal.rows() == 0 {
                return Err(error!("`{name}` must be a signal with at least one channel")
                    .with_hint("`signal` gives an array a rate")
                    .at(name));
            }
            Ok(signal)
        };
        let mut signals: Vec<_> = request.inputs().map(signal).collect::<Result<_>>()?;
        line_up(&mut signals)?;
        let time = signals[0].time().expect("each is a signal");
        Ok(Self { signals, time })
    }

    pub fn channels(&self) -> Vec<usize> {
        self.signals.iter().map(Array::rows).collect()
    }

    /// The channels of one signal after another's.
    pub fn samples(&self) -> Result<Cow<'_, [f64]>> {
        if let [only] = &self.signals[..] {
            return only.reals().map(Cow::Borrowed);
        }
        let count: usize = self.signals.iter().map(Array::count).sum();
        limits::ensure_numbers(count as f64, || "the plugin's inputs, side by side".into())?;
        Ok(self.signals.iter().map(Array::reals).collect::<Result<Vec<_>>>()?.concat().into())
    }
}

pub(crate) fn on_signals(request: &Request, hooks: Hooks, warnings: &mut Vec<String>) -> Result<Value> {
    let given = Signals::of(request)?;
    let (inputs, time, first) = (given.channels(), given.time, &given.signals[0]);
    let setup =
        Setup { rate: time.rate, channels: inputs.iter().sum(), max_frames: WHOLE_BLOCK, paced: false };
    let mut processor = Foreign::new(request, hooks, setup, &inputs, warnings)?;
    let channels = processor.output_channels();
    let output = run_whole(&mut processor, &given.samples()?, setup, channels)?;
    Ok(Value::from(match channels == first.rows() {
        true => Array::real(&first.shape_with_length(output.len() / channels), output).like(first),
        false => Array::signal(channels, output, time.rate).with_axis(Axis::Time(time)),
    }))
}
