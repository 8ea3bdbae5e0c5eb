//! Kernels, lags and recordings, between script values and the library.

use holophone_base::wording::count;
use holophone_base::{Result, error};
use holophone_dsp::volterra::{Input, Kernel, ensure_shape};
use holophone_language::Call;
use holophone_value::{Array, Quantity, Unit, Value, broadcast_shape, broadcast_to, same_rate};

/// The elements of the argument `name`, which must be real and have no unit.
pub fn plain_reals<'a>(array: &'a Array, name: &str) -> Result<&'a [f64]> {
    if array.unit != Unit::PLAIN {
        return Err(error!(
            "`{name}` must hold plain numbers, and each of these is {}",
            array.unit.describe()
        )
        .with_hint("divide by the unit, as in `t / 1ms`")
        .at(name));
    }
    array.reals().map_err(|error| error.at(name))
}

/// The argument `kernels`: a list whose entry `n` has `n` axes, or is 0.
pub(super) fn kernels(call: &Call) -> Result<Vec<Kernel>> {
    const LAYOUT: &str = "kernels are a list [k0, k1, k2, …]: a number, a vector, a square matrix and so on, with 0 for an absent order";
    let entries: Vec<Value> = call.get("kernels")?;
    let kernel = |(order, entry): (usize, &Value)| {
        let array: Array = entry.to().map_err(|error| {
            error!("entry {order} of `kernels` is no array: {}", error.message()).with_hint(LAYOUT)
        })?;
        if let Some(time) = array.time().filter(|time| time.start != 0) {
            return Err(error!(
                "entry {order} of `kernels` must start at lag 0, not at {}",
                Value::seconds(time.of(0))
            )
            .with_hint(
                "`k[0s..]` cuts off its negative lags, and `array(k)` takes its first sample for lag 0",
            ));
        }
        let (shape, values) = (array.shape(), plain_reals(&array, "kernels")?);
        let absent = shape.is_empty() && values[0] == 0.0;
        if absent || (shape.len() == order && shape.iter().all(|&lags| lags == shape[0] && lags > 0)) {
            return Kernel::new(order, array.length(), values);
        }
        let needed = match order {
            0 => "be a single number".into(),
            1 => "have 1 axis, of at least one lag".into(),
            _ => format!("have {} of one length", count(order, "axis")),
        };
        let given =
            if shape.is_empty() { "it is a single number".into() } else { format!("its shape is {shape:?}") };
        Err(error!("entry {order} of `kernels` must {needed}, but {given}").with_hint(LAYOUT))
    };
    if entries.is_empty() {
        return Err(error!("the list of kernels is empty").with_hint(LAYOUT).at("kernels"));
    }
    entries.iter().enumerate().map(kernel).collect::<Result<_>>().map_err(|error| error.at("kernels"))
}

pub(super) fn kernel_list(kernels: &[Kernel]) -> Result<Value> {
    let array = |kernel: &Kernel| Ok(Array::real(&vec![kernel.lags(); kernel.order()], kernel.values()?));
    kernels.iter().map(array).collect::<Result<Vec<_>>>().map(Value::list)
}

/// The argument `y` and the input that caused it, with their channels paired.
pub(super) struct Recording {
    y: Array,
    x: Array,
    lead: isize,
    rate: Option<f64>,
}

impl Recording {
    pub fn new(call: &Call, input: &str) -> Result<Self> {
        let (y, x): (Array, Array) = (call.get("y")?, call.get(input)?);
        plain_reals(&y, "y").and(plain_reals(&x, input))?;
        let lead = match (y.time(), x.time()) {
            (Some(y), Some(x)) => same_rate(y.rate, x.rate).map(|()| (y.start - x.start) as isize)?,
            _ => 0,
        };
        let rate = y.time().or(x.time()).map(|time| time.rate);
        let channels = broadcast_shape(y.leading(), x.leading()).map_err(|_| {
            error!(
                "the channels of `y` and `{input}` do not pair up: their shapes are {:?} and {:?}",
                y.shape(),
                x.shape()
            )
            .with_hint("give both the same channels, or make one of them `mono`")
        })?;
        let spread = |array: &Array| broadcast_to(array, &[&channels[..], &[array.length()]].concat());
        Ok(Self { y: spread(&y)?, x: spread(&x)?, lead, rate })
    }

    /// The axes before time.
    pub fn leading(&self) -> &[usize] {
        self.y.leading()
    }

    pub fn channels(&self) -> Result<impl Iterator<Item = (&[f64], Input<'_>)>> {
        let inputs = rows(&self.x)?.map(|samples| Input { samples, lead: self.lead });
        Ok(rows(&self.y)?.zip(inputs))
    }

    /// A count of lags, or a time as the nearest count.
    pub fn lags(&self, lags: &Value) -> Result<usize> {
        let count = match (lags, self.rate) {
            (Value::Number(Quantity { unit: Unit::SECONDS, value, .. }), Some(rate)) => {
                Value::from((value * rate).round()).to()
            }
            (Value::Number(Quantity { unit: Unit::SECONDS, .. }), None) => {
                Err(error!("`lags` is a time, but these arrays have no rate")
                    .with_hint("give a count of samples"))
            }
            _ => lags.to(),
        };
        count.map_err(|error| error.at("lags"))
    }

    /// The lags of each order from 1 to the argument `order`.
    pub fn lags_by_order(&self, call: &Call) -> Result<Vec<usize>> {
        let order = call.get("order")?;
        ensure_shape(order, 1)?;
        if let lags @ Value::Number(_) = call.value("lags") {
            return Ok(vec![self.lags(lags)?; order]);
        }
        let list: Vec<Value> = call.get("lags")?;
        if list.len() != order {
            return Err(error!(
                "order {order} needs {} in `lags`, not {}",
                count(order, "length"),
                list.len()
            )
            .with_hint("give one number for all the kernels, or one for each order from 1 up")
            .at("lags"));
        }
        list.iter().map(|lags| self.lags(lags)).collect()
    }
}

/// The runs along the last axis, even if they are empty.
pub(super) fn rows(array: &Array) -> Result<impl Iterator<Item = &[f64]>> {
    let (values, length) = (array.reals()?, array.length());
    Ok((0..array.rows()).map(move |row| &values[row * length..][..length]))
}
