//! Whether two values are the same as wholes.
//!
//! Lists share their items, so a small value can stand for a vast tree. Each pair of shared lists or records is
//! therefore compared once. Identity alone proves nothing, since NaN equals nothing.

use std::collections::HashSet;
use std::sync::Arc;

use holophone_base::Result;
use holophone_grammar::ast::BinaryOperator;

use super::arithmetic::result_unit;
use super::collection::Shared;
use super::{Array, Data, Value};

pub fn equal(left: &Value, right: &Value) -> Result<bool> {
    Comparison::default().equal(left, right)
}

#[derive(Default)]
struct Comparison {
    /// The addresses of the pairs met so far. None differed, or the comparison would have ended.
    seen: HashSet<[*const (); 2]>,
}

impl Comparison {
    fn has_seen<T>(&mut self, pair: [&Shared<T>; 2]) -> bool {
        pair.iter().any(|shared| Arc::strong_count(&shared.0) > 1)
            && !self.seen.insert(pair.map(|shared| Arc::as_ptr(&shared.0).cast()))
    }

    fn all_equal<'a>(&mut self, pairs: impl Iterator<Item = (&'a Value, &'a Value)>) -> Result<bool> {
        for (a, b) in pairs {
            if !self.equal(a, b)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn equal(&mut self, left: &Value, right: &Value) -> Result<bool> {
        Ok(match (left, right) {
            (Value::Bool(a), Value::Bool(b)) => a == b,
            (Value::Text(a), Value::Text(b)) => a == b,
            (Value::Number(a), Value::Number(b)) => {
                result_unit(BinaryOperator::Equal, a.unit, b.unit, None)?;
                a.value == b.value
            }
            (Value::Range(a), Value::Range(b)) if a == b => true,
            (Value::List(a), Value::List(b)) => {
                a.len() == b.len() && (self.has_seen([a, b]) || self.all_equal(a.iter().zip(b.iter()))?)
            }
            (Value::Record(a), Value::Record(b)) => {
                a.len() == b.len()
                    && a.keys().all(|name| b.contains_key(name))
                    && (self.has_seen([a, b])
                        || self.all_equal(a.iter().map(|(name, value)| (value, &b[name])))?)
            }
            _ => match (left.to::<Array>(), right.to::<Array>()) {
                (Ok(a), Ok(b)) => equal_arrays(&a, &b)?,
                _ => false,
            },
        })
    }
}

fn equal_arrays(a: &Array, b: &Array) -> Result<bool> {
    let same_times = a.time().zip(b.time()).is_none_or(|(a, b)| a == b);
    Ok(same_times
        && a.shape() == b.shape()
        && a.unit == b.unit
        && match (a.data(), b.data()) {
            (Data::Real(a), Data::Real(b)) => a == b,
            _ => a.complexes()? == b.complexes()?,
        })
}
