//! Runs a node under `cargo test`, with no `holo`.
//!
//! ```
//! use holophone_plugin::{Call, Kind, Node, Param, Result, Value};
//!
//! const SCALE: Node = Node::function("scale", "Multiplies by a factor.", scale).params(&[
//!     Param::new("x", Kind::Array, "The samples."),
//!     Param::new("factor", Kind::Number, "What by.").default("50%"),
//! ]);
//!
//! fn scale(call: &Call) -> Result<Value<'_>> {
//!     let (mut x, factor) = (call.writable::<f64>("x")?, call.positive("factor")?);
//!     x.iter_mut().for_each(|x| *x *= factor);
//!     Ok(x.into())
//! }
//!
//! assert_eq!(SCALE.test().with("x", [2.0, 4.0]).run()?.reals(), [1.0, 2.0]);
//! assert!(SCALE.test().with("x", [2.0]).with("factor", -1).run().is_err());
//! # Ok::<(), holophone_plugin::Error>(())
//! ```
//!
//! Arguments get their defaults and are brought to their kinds. Their units and shapes are the test's to get right:
//! only the real host checks those, as `holo plugin check` shows.

mod data;
mod host;

pub use data::{Data, Elements};
use host::Host;

use crate::abi::{self, HoloStream};
use crate::array::Complex;
use crate::declare::{Kind, Node, Param};
use crate::error::{Error, Result};
use crate::export;

type StandIn = (&'static str, Box<dyn Fn(&[Data]) -> Data>);

/// One call of a node that is being set up: see [`Node::test`].
#[must_use]
pub struct Test {
    node: Node,
    arguments: Vec<(String, Data)>,
    seed: u64,
    stand_ins: Vec<StandIn>,
    warnings: Vec<String>,
}

impl Node {
    /// Begins a call of it in a test.
    pub fn test(self) -> Test {
        Test { node: self, arguments: Vec::new(), seed: 0, stand_ins: Vec::new(), warnings: Vec::new() }
    }
}

impl Test {
    /// Gives an argument.
    pub fn with(mut self, name: &str, value: impl Into<Data>) -> Self {
        self.arguments.retain(|(given, _)| given != name);
        self.arguments.push((name.to_owned(), value.into()));
        self
    }

    /// The seed of a random node. By default 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Answers the node's [`invoke`](crate::Call::invoke) of a built-in node, from the arguments in their order.
    pub fn stand_in(mut self, node: &'static str, answer: impl Fn(&[Data]) -> Data + 'static) -> Self {
        self.stand_ins.push((node, Box::new(answer)));
        self
    }

    /// Calls a function, or runs a processor over its whole input.
    pub fn run(&mut self) -> Result<Data> {
        if self.node.function.is_none() {
            return self.run_in_blocks(4096);
        }
        let mut host =
            Host::new(&self.node, self.seed, &arrange(self.node.params, &self.arguments)?, &self.stand_ins);
        // SAFETY: the call is as the header describes it, and its values last as long as the host.
        let result = unsafe { export::call(host.as_call()).as_ref().map(|result| host::read(result)) };
        self.warnings = std::mem::take(&mut host.warnings);
        result.ok_or_else(|| host.error.unwrap_or_else(Error::refused))
    }

    /// Runs a processor over inputs of one length, so many frames at a time. The signal that it gives has the
    /// tail, and not the latency.
    pub fn run_in_blocks(&mut self, max_frames: usize) -> Result<Data> {
        let mut arguments = arrange(self.node.params, &self.arguments)?;
        let inputs = self.node.params.iter().zip(&mut arguments).enumerate();
        let inputs = inputs.filter(|(position, (param, _))| *position == 0 || param.is_input);
        let inputs: Vec<_> = inputs
            .map(|(_, (param, input))| match input.take() {
                Some(Data::Array(signal)) if signal.rate > 0.0 && !signal.values.is_empty() => Ok(signal),
                _ => Err(Error::new(format!("`{}` must be a signal with some samples", param.name))),
            })
            .collect::<Result<_>>()?;
        let length = |signal: &Elements<f64>| signal.shape.last().copied().unwrap_or(1);
        let rows: Vec<&[f64]> =
            inputs.iter().flat_map(|signal| signal.values.chunks(length(signal))).collect();
        let input_channels: Vec<_> =
            inputs.iter().map(|signal| signal.values.len() / length(signal)).collect();
        let mut stream = HoloStream {
            size: size_of::<HoloStream>(),
            rate: inputs.first().map_or(0.0, |signal| signal.rate),
            channels: rows.len(),
            max_frames,
            input_count: inputs.len(),
            input_channels: input_channels.as_ptr(),
            ..HoloStream::default()
        };
        let mut host = Host::new(&self.node, self.seed, &arguments, &[]);
        // SAFETY: the call and the stream are as the header describes them.
        let state = unsafe { export::create(host.as_call(), &mut stream) };
        self.warnings = std::mem::take(&mut host.warnings);
        if state.is_null() {
            return Err(host.error.unwrap_or_else(Error::refused));
        }
        let total = rows.iter().map(|row| row.len()).max().unwrap_or(0) + stream.latency + stream.tail;
        let mut output = vec![Vec::new(); stream.output_channels];
        let failure = (0..total).step_by(max_frames).find_map(|first| {
            let span = first..total.min(first + max_frames);
            let sample = |row: &[f64], frame: usize| row.get(frame).copied().unwrap_or(0.0);
            let block: Vec<_> =
                rows.iter().flat_map(|row| span.clone().map(|frame| sample(row, frame))).collect();
            let mut answer = vec![f64::NAN; output.len() * span.len()];
            // SAFETY: the state is live, and the blocks have the sizes that were agreed.
            let failure =
                unsafe { abi::text(export::process(state, block.as_ptr(), answer.as_mut_ptr(), span.len())) };
            output
                .iter_mut()
                .zip(answer.chunks(span.len()))
                .for_each(|(row, part)| row.extend_from_slice(part));
            failure
        });
        // SAFETY: the state came from `create`, and is not used again.
        unsafe { export::destroy(state) };
        let samples: Vec<_> =
            output.iter().flat_map(|row| row.iter().skip(stream.latency).copied()).collect();
        failure.map_or_else(
            || Ok(Data::signal(samples, output.len(), stream.rate)),
            |message| Err(Error::new(message)),
        )
    }

    /// What the last run warned of.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// One value for each parameter, or nothing for an optional one that is left out.
fn arrange(params: &[Param], given: &[(String, Data)]) -> Result<Vec<Option<Data>>> {
    if let Some((name, _)) = given.iter().find(|(name, _)| params.iter().all(|param| param.name != name)) {
        return Err(Error::new(format!("no `{name}` is declared")));
    }
    let argument = |param: &Param| {
        let given = given.iter().find(|(name, _)| name == param.name).map(|(_, data)| data.clone());
        match given.or_else(|| Data::of_literal(param.default?)) {
            Some(data) => conform(param, data).map(Some),
            None if param.optional => Ok(None),
            None => Err(Error::new(format!("`{}` is missing", param.name))),
        }
    };
    params.iter().map(argument).collect()
}

fn conform(param: &Param, data: Data) -> Result<Data> {
    let is_array = matches!(param.kind.codes().0, abi::ARRAY | abi::COMPLEX | abi::SIGNAL | abi::RANGE);
    Ok(match data {
        Data::Number(number) if is_array => conform(param, Data::array([number], &[]))?,
        Data::List(items) if is_array => {
            conform(param, items.iter().flat_map(Data::reals).copied().collect::<Vec<_>>().into())?
        }
        Data::Array(Elements { values, shape, rate }) if param.kind == Kind::Complex => {
            Data::Complex(Elements {
                values: values.iter().map(|&re| Complex { re, im: 0.0 }).collect(),
                shape,
                rate,
            })
        }
        Data::Record(fields) if !param.fields.is_empty() => {
            let values = arrange(param.fields, &fields)?.into_iter().zip(param.fields);
            let field =
                |(value, field): (Option<Data>, &Param)| value.map(|value| (field.name.to_owned(), value));
            Data::Record(
                values
                    .map(field)
                    .collect::<Option<_>>()
                    .ok_or_else(|| Error::new("a field is never optional"))?,
            )
        }
        _ if !param.fields.is_empty() => {
            return Err(Error::new(format!("`{}` must be a record", param.name)));
        }
        other => other,
    })
}
