//! From the engine's values to Python's. No array's elements are copied, but a mask's.
#![allow(unsafe_code)]

use holophone_base::error;
use holophone_language::Node;
use holophone_value::{Array, Axis, Data, Quantity, Range, Unit, Value, whole_number};
use ndarray::{ArcArray, IxDyn};
use numpy::{Element, IntoPyArray, PyArray, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyComplex, PyDict, PyList, PySlice};

use crate::package::{Handle, failure, helper};

pub fn to_python(py: Python, value: Value) -> PyResult<Bound<PyAny>> {
    let class = match value {
        Value::Nothing => return Ok(py.None().into_bound(py)),
        Value::Bool(flag) => return flag.into_bound_py_any(py),
        Value::Number(quantity) => return number(py, quantity),
        Value::Text(text) => return (*text).into_bound_py_any(py),
        Value::Range(range) => return span(py, &range),
        Value::List(list) => {
            let items = list.iter().map(|item| to_python(py, item.clone()));
            return PyList::new(py, items.collect::<PyResult<Vec<_>>>()?).map(Bound::into_any);
        }
        Value::Record(record) => {
            let dict = PyDict::new(py);
            record.iter().try_for_each(|(name, field)| dict.set_item(name, to_python(py, field.clone())?))?;
            return Ok(dict.into_any());
        }
        Value::Array(array) if array.axis == Axis::Index && array.unit == Unit::PLAIN => {
            return elements(py, *array);
        }
        Value::Array(array) => {
            let class = if matches!(array.axis, Axis::Time(_)) { "Signal" } else { "Array" };
            let (unit, elements) = (array.unit.symbol(), elements(py, (*array).clone())?);
            return helper(py, class)?.call1((Handle(Value::Array(array)), elements, unit));
        }
        Value::Stream(_) => "Stream",
        Value::Memory(_) => "Memory",
        Value::Function(_) if let Some(original) = python_function(&value) => {
            return Ok(original.bind(py).clone());
        }
        Value::Function(_) => "Function",
        Value::Module(_) => "Module",
    };
    helper(py, class)?.call1((Handle(value),))
}

/// The function that a callback stands for.
pub fn python_function(value: &Value) -> Option<&Py<PyAny>> {
    let Value::Function(function) = value else { return None };
    function.body::<Node>()?.foreign.as_ref()?.downcast_ref()
}

fn number(py: Python, Quantity { value, unit, .. }: Quantity) -> PyResult<Bound<PyAny>> {
    match unit {
        Unit::PLAIN if whole_number(value).is_some() => helper(py, "Whole")?.call1((value,)),
        Unit::PLAIN => value.into_bound_py_any(py),
        Unit::Seconds(power) => helper(py, "Quantity")?.call1((value, power)),
        Unit::Decibels => helper(py, "Quantity")?.call1((value, py.None())),
    }
}

/// A `range` if it has items, and otherwise a `slice`.
fn span<'py>(py: Python<'py>, range: &Range) -> PyResult<Bound<'py, PyAny>> {
    let whole = |end: Option<f64>| end.filter(|_| range.unit == Unit::PLAIN).and_then(whole_number);
    if let (Some(start), Some(end)) = (whole(range.start), whole(range.end)) {
        return py.import("builtins")?.getattr("range")?.call1((start, end + i64::from(range.inclusive)));
    }
    let end = |end: Option<f64>| end.map(|end| number(py, Quantity::new(end, range.unit))).transpose();
    py.get_type::<PySlice>().call1((end(range.start)?, end(range.end)?))
}

fn elements(py: Python, array: Array) -> PyResult<Bound<PyAny>> {
    let (is_mask, is_unique) = (array.is_mask(), array.is_unique());
    match array.data() {
        Data::Complex(number) if number.ndim() == 0 => {
            let number = number.sum();
            Ok(PyComplex::from_doubles(py, number.re, number.im).into_any())
        }
        Data::Real(mask) if is_mask => Ok(mask.mapv(|element| element != 0.0).into_pyarray(py).into_any()),
        Data::Real(elements) => view(py, elements, &array, is_unique),
        Data::Complex(elements) => view(py, elements, &array, is_unique),
    }
}

/// An `ndarray` over the engine's memory. It can be written to only if nothing else in the engine holds that.
fn view<'py, T: Element>(
    py: Python<'py>,
    elements: &ArcArray<T, IxDyn>,
    owner: &Array,
    is_unique: bool,
) -> PyResult<Bound<'py, PyAny>> {
    const MOST_AXES: usize = 32;
    if elements.ndim() > MOST_AXES {
        return Err(failure(py, &error!("NumPy takes at most {MOST_AXES} axes here")));
    }
    let owner = Bound::new(py, Handle(Value::Array(Box::new(owner.clone()))))?.into_any();
    // SAFETY: the handle becomes the array's base and shares the buffer, which so is neither freed nor changed in place.
    let array = unsafe { PyArray::borrow_from_array(elements, owner) };
    if !is_unique {
        array.try_readwrite()?.make_nonwriteable();
    }
    Ok(array.into_any())
}
