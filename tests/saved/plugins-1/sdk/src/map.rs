//! Formulas applied element by element, which is all that many functions are.

use crate::array::{Array, Element};
use crate::call::Call;
use crate::error::{Error, Result};
use crate::value::Value;

impl Call {
    /// Applies `formula` to each pair of elements of two array arguments, both real or both complex.
    /// They must have one shape, unless one is a single number.
    pub fn map_pairs<T: Element>(
        &self,
        names: [&str; 2],
        formula: impl Fn(T, T) -> f64,
    ) -> Result<Value<'_>> {
        let arrays = [self.elements::<T>(names[0])?, self.elements(names[1])?];
        let mut results = self.output_like::<f64>(common_shape(&arrays, &names)?)?;
        let [a, b] = arrays;
        if a.len() == b.len() {
            results.iter_mut().zip(a.iter().zip(b.iter())).for_each(|(y, (&a, &b))| *y = formula(a, b));
        } else {
            results.iter_mut().enumerate().for_each(|(at, y)| *y = formula(a[at % a.len()], b[at % b.len()]));
        }
        Ok(results.into())
    }

    /// Applies `formula` element by element to real array arguments, and gives its results as a record with these
    /// `fields`. The arguments must have one shape, apart from single numbers; each field has that shape.
    pub fn map_fields<const IN: usize, const OUT: usize>(
        &self,
        names: [&str; IN],
        fields: [&str; OUT],
        formula: impl Fn([f64; IN]) -> Result<[f64; OUT]>,
    ) -> Result<Value<'_>> {
        let arrays = names.iter().map(|name| self.array(name)).collect::<Result<Vec<_>>>()?;
        let model = common_shape(&arrays, &names)?;
        let mut columns =
            fields.iter().map(|_| self.output_like::<f64>(model)).collect::<Result<Vec<_>>>()?;
        for at in 0..model.len() {
            let results = formula(std::array::from_fn(|input| arrays[input][at % arrays[input].len()]))?;
            columns.iter_mut().zip(results).for_each(|(column, result)| column[at] = result);
        }
        Ok(Value::record(fields.into_iter().zip(columns.into_iter().map(Value::from))))
    }
}

/// The array whose shape all the others share, single numbers aside.
fn common_shape<'a, 'c, T: Element>(arrays: &'a [Array<'c, T>], names: &[&str]) -> Result<&'a Array<'c, T>> {
    let mut shaped = arrays.iter().zip(names).filter(|(array, _)| !array.shape().is_empty());
    let Some((model, first)) = shaped.next() else { return Ok(&arrays[0]) };
    match shaped.find(|(array, _)| array.shape() != model.shape()) {
        None => Ok(model),
        Some((other, second)) => {
            let shapes = (model.shape(), other.shape());
            Err(Error::new(format!(
                "`{first}` has the shape {:?}, but `{second}` has {:?}",
                shapes.0, shapes.1
            ))
            .with_hint("give them the same shape")
            .at(second))
        }
    }
}
