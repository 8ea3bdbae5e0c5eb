//! From Python's values to the engine's. `_host.simplify` first brings any unusual type to one of those here.

use holophone_base::{error, limits};
use holophone_value::{Array, Quantity, Range, Unit, Value};
use numpy::{Complex64, Element, PyArrayDyn, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyComplex, PyDict, PyFloat, PyInt, PyList, PySlice, PyString, PyTuple};

use crate::callback::callback;
use crate::package::{Handle, failure, helper, warn};

/// It also ends a list that holds itself.
const DEEPEST: usize = 64;

pub fn to_value(object: &Bound<PyAny>) -> PyResult<Value> {
    nested(object, 0)
}

/// A script's variables. `None` leaves a name out.
pub fn variables(names: &Bound<PyDict>) -> PyResult<Vec<(String, Value)>> {
    let given = names.iter().filter(|(_, object)| !object.is_none());
    given
        .map(|(name, object)| {
            let name: String = name.extract()?;
            doubt_layout(&object, &name, false)?;
            Ok((name, to_value(&object)?))
        })
        .collect()
}

fn nested(object: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
    let py = object.py();
    if depth > DEEPEST {
        return Err(failure(
            py,
            &error!("lists and dicts may lie at most {DEEPEST} deep within one another"),
        ));
    }
    if let Ok(flag) = object.cast::<PyBool>() {
        return Ok(Value::Bool(flag.is_true()));
    }
    if object.is_exact_instance_of::<PyFloat>() || object.is_instance_of::<PyInt>() {
        let too_large = |_| failure(py, &error!("this whole number is too large for a 64-bit float"));
        return object.extract::<f64>().map(Value::from).map_err(too_large);
    }
    if let Ok(text) = object.cast::<PyString>() {
        return Ok(text.to_str()?.into());
    }
    if let Some(array) = plain_array(object)? {
        return Ok(array.into());
    }
    if let Ok(handle) = object.cast::<Handle>() {
        return Ok(handle.get().0.clone());
    }
    if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        let items = object.try_iter()?.map(|item| nested(&item?, depth + 1));
        return items.collect::<PyResult<Vec<_>>>().map(Value::list);
    }
    if let Ok(dict) = object.cast::<PyDict>() {
        let field = |(name, item): (Bound<PyAny>, Bound<PyAny>)| match name.extract::<String>() {
            Ok(name) => Ok((name, nested(&item, depth + 1)?)),
            Err(_) => {
                Err(failure(py, &error!("a dict becomes a record, so its keys must be texts, not {name}")))
            }
        };
        return dict.copy()?.iter().map(field).collect::<PyResult<Vec<_>>>().map(Value::record);
    }
    if let Ok(number) = object.cast::<PyFloat>() {
        return Ok(Quantity::new(number.value(), unit_of(object)?).into());
    }
    if let Ok(number) = object.cast::<PyComplex>() {
        return Ok(Array::complex(&[], vec![Complex64::new(number.real(), number.imag())]).into());
    }
    if object.is_instance_of::<PySlice>() {
        return range(object);
    }
    let simpler = helper(py, "simplify")?.call1((object,))?;
    if simpler.is_callable() { callback(&simpler, to_value) } else { nested(&simpler, depth + 1) }
}

fn unit_of(number: &Bound<PyAny>) -> PyResult<Unit> {
    let Some(power) = number.getattr_opt(intern!(number.py(), "_power"))? else { return Ok(Unit::PLAIN) };
    Ok(power.extract::<Option<i8>>()?.map_or(Unit::Decibels, Unit::Seconds))
}

fn range(slice: &Bound<PyAny>) -> PyResult<Value> {
    let refusal = |error| failure(slice.py(), &error);
    if !slice.getattr("step")?.is_none() {
        return Err(refusal(error!("a slice becomes a range, which has no step")));
    }
    let end = |name| -> PyResult<Option<Quantity>> {
        let end = slice.getattr(name)?;
        if end.is_none() { Ok(None) } else { to_value(&end)?.to().map(Some).map_err(refusal) }
    };
    range_between(end("start")?, end("stop")?).map_err(refusal)
}

/// A plain 0 suits any unit.
pub fn range_between(start: Option<Quantity>, end: Option<Quantity>) -> holophone_base::Result<Value> {
    let telling =
        [start, end].into_iter().flatten().filter(|end| end.unit != Unit::PLAIN || end.value != 0.0);
    let units: Vec<Unit> = telling.map(|end| end.unit).collect();
    if let [first, last] = units[..]
        && first != last
    {
        return Err(error!("a range cannot run from {} to {}", first.describe(), last.describe()));
    }
    let (unit, [start, end]) = (units.first().copied(), [start, end].map(|end| end.map(|end| end.value)));
    Ok(Value::Range(Range { start, end, inclusive: false, unit: unit.unwrap_or(Unit::PLAIN) }.into()))
}

/// The array, if it is exactly an `ndarray` of `T` whose memory is laid out as the engine's is.
pub fn in_order<'a, 'py, T: Element>(object: &'a Bound<'py, PyAny>) -> Option<&'a Bound<'py, PyArrayDyn<T>>> {
    let array = object.cast_exact::<PyUntypedArray>().ok()?.cast::<PyArrayDyn<T>>().ok()?;
    (array.is_c_contiguous() && array.data().is_aligned()).then_some(array)
}

fn plain_array(object: &Bound<PyAny>) -> PyResult<Option<Array>> {
    fn copied<T: Element + Copy, U>(array: &Bound<PyArrayDyn<T>>, each: fn(T) -> U) -> PyResult<Vec<U>> {
        limits::ensure_shape(array.shape(), size_of::<U>()).map_err(|error| failure(array.py(), &error))?;
        Ok(array.try_readonly()?.as_slice()?.iter().map(|&element| each(element)).collect())
    }
    Ok(if let Some(array) = in_order::<f64>(object) {
        Some(Array::real(array.shape(), copied(array, |number| number)?))
    } else if let Some(array) = in_order::<Complex64>(object) {
        Some(Array::complex(array.shape(), copied(array, |number| number)?))
    } else if let Some(array) = in_order::<bool>(object) {
        Some(Array::real(array.shape(), copied(array, f64::from)?).into_mask())
    } else {
        None
    })
}

/// Objects to an array that looks like `[samples, channels]`, as soundfile and SciPy give a sound.
pub fn doubt_layout(object: &Bound<PyAny>, name: &str, refuses: bool) -> PyResult<()> {
    const MOST_CHANNELS: usize = 64;
    let Ok(array) = object.cast::<PyUntypedArray>() else { return Ok(()) };
    let &[rows, columns] = array.shape() else { return Ok(()) };
    let doubt = || {
        error!("`{name}` has the shape [{rows}, {columns}], which as a sound is {rows} channels").with_hint(
            "sounds are [channels, samples]: if it is [samples, channels], give its transpose, `.T`",
        )
    };
    match (rows, columns) {
        (_, 1..=MOST_CHANNELS) if refuses && rows > MOST_CHANNELS => Err(failure(object.py(), &doubt())),
        (1000.., 1..=8) => warn(object.py(), &doubt()),
        _ => Ok(()),
    }
}
