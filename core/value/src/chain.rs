//! Chains of element-wise operations, fused into one pass over memory.
//!
//! An operation on long real arrays of one shape and one axis is checked at once, but its arithmetic waits. When the
//! value is needed, the whole expression is worked out a chunk at a time, within the nearest cache and on all cores.
//! The kernels are those of the single operations, so the result has the same bits.

use std::ops::Range;

use holophone_base::buffer::{HUGE_PAGE, zeros};
use holophone_base::{Place, Result, limits};
use holophone_dsp::simd::prefetch;
use holophone_grammar::ast::BinaryOperator as Operator;
use rayon::prelude::*;

use super::finiteness::{Finiteness, all_finite};
use super::{Array, Axis, Kernel, UnaryKernel, Unit, UnitRule, Value, arithmetic};
use crate::{elementwise, vectorised};

/// A shorter array gains nothing.
const FEWEST_ELEMENTS: usize = 256;
const MOST_OPERATIONS: usize = 32;
/// Short enough for the requests for a later chunk to be under way all at once, while this one is worked on.
const CHUNK: usize = 128;
const AHEAD: usize = 4 * CHUNK;
const ELEMENTS_PER_TASK: usize = 1 << 15;
const ELEMENTS_PER_PAGE: usize = HUGE_PAGE / size_of::<f64>();

/// A value, or the operations that will give it.
pub enum Operand {
    Value(Value),
    Chain(Box<Chain>),
}

pub struct Chain {
    /// Each once, however often it is read.
    inputs: Vec<Array>,
    term: Term,
    operations: usize,
    facts: Facts,
}

/// What the result will be, beside its shape.
#[derive(Clone, Copy)]
struct Facts {
    unit: Unit,
    axis: Axis,
    is_mask: bool,
    is_made_of_masks: bool,
}

impl Facts {
    fn new(unit: Unit, axis: Axis) -> Self {
        Self { unit, axis, is_mask: false, is_made_of_masks: false }
    }
}

enum Term {
    Input(usize),
    /// With its origin, if it is not finite.
    Constant(f64, Option<Place>),
    Unary(UnaryKernel, Box<Term>, Place),
    Binary(Kernel, Box<[Term; 2]>, Place),
}

impl Operand {
    #[inline]
    pub fn finish(self) -> Result<Value> {
        match self {
            Self::Value(value) => Ok(value),
            Self::Chain(chain) => chain.run(),
        }
    }

    /// Finishes a chain that is long enough, or that holds more memory than its result will.
    pub fn settled(self) -> Result<Self> {
        let is_due = |chain: &Chain| {
            chain.operations >= MOST_OPERATIONS
                || chain.inputs.iter().filter(|input| input.is_unique()).count() > 1
        };
        match self {
            Self::Chain(chain) if is_due(&chain) => chain.run().map(Self::Value),
            waiting => Ok(waiting),
        }
    }

    /// If it can be a part of a chain: its shape, which is empty for a number, and the other facts.
    fn facts(&self) -> Option<(&[usize], Facts)> {
        match self {
            Self::Chain(chain) => Some((chain.inputs[0].shape(), chain.facts)),
            Self::Value(Value::Number(number)) => Some((&[], Facts::new(number.unit, Axis::Index))),
            Self::Value(Value::Array(array)) if !array.is_complex() && array.count() >= FEWEST_ELEMENTS => {
                let is_made_of_masks = array.is_made_of_masks();
                Some((array.shape(), Facts { is_made_of_masks, ..Facts::new(array.unit, array.axis) }))
            }
            Self::Value(_) => None,
        }
    }

    /// Moves an operand that has [`facts`](Self::facts) into `inputs`. Gives its term and its count of operations.
    fn take(&mut self, inputs: &mut Vec<Array>) -> (Term, usize) {
        let mut add = |array: Array| {
            let address = |array: &Array| array.reals().ok().map(<[f64]>::as_ptr);
            inputs.iter().position(|input| address(input) == address(&array)).unwrap_or_else(|| {
                inputs.push(array);
                inputs.len() - 1
            })
        };
        match std::mem::replace(self, Self::Value(Value::Nothing)) {
            Self::Chain(chain) => {
                let Chain { inputs, mut term, operations, .. } = *chain;
                term.renumber(&inputs.into_iter().map(add).collect::<Vec<_>>());
                (term, operations)
            }
            Self::Value(Value::Array(array)) => (Term::Input(add(*array)), 0),
            Self::Value(number) => {
                (Term::Constant(number.to().unwrap_or(f64::NAN), number.non_finite_origin()), 0)
            }
        }
    }

    /// A function of each element. This and the next two take their operands only if they give a chain.
    pub fn map(&mut self, kernel: UnaryKernel, unit: UnitRule, place: Place) -> Option<Self> {
        let (_, own) = self.facts().filter(|(shape, _)| !shape.is_empty())?;
        let (facts, mut inputs) = (Facts::new(unit(own.unit)?, own.axis), Vec::new());
        let (term, operations) = self.take(&mut inputs);
        let term = Term::Unary(kernel, Box::new(term), place);
        Some(Self::Chain(Box::new(Chain { inputs, term, operations: operations + 1, facts })))
    }

    /// A function of each pair of elements, which have one unit.
    pub fn zip(pair: &mut [Self; 2], kernel: Kernel, keeps_unit: bool, place: Place) -> Option<Self> {
        let ([left, right], axis) = aligned(pair)?;
        let facts = Facts::new(if keeps_unit { left.unit } else { Unit::PLAIN }, axis);
        (left.unit == right.unit && !left.is_made_of_masks).then(|| joined(pair, kernel, facts, place))
    }

    pub fn operate(pair: &mut [Self; 2], operator: Operator, place: Place) -> Option<Self> {
        let ([left, right], axis) = aligned(pair)?;
        let of_masks = left.is_made_of_masks && right.is_made_of_masks;
        let is_logical = matches!(operator, Operator::And | Operator::Or);
        if !(arithmetic::takes_numbers(operator) || is_logical && of_masks) {
            return None;
        }
        let exponent =
            if let Self::Value(Value::Number(number)) = &pair[1] { Some(number.value) } else { None };
        let unit = arithmetic::result_unit(operator, left.unit, right.unit, exponent).ok()?;
        if operator == Operator::Power && exponent == Some(2.0) {
            return pair[0].map(elementwise!(|x: f64| x * x), |unit| unit.raised(2.0), place);
        }
        let is_mask = is_logical || arithmetic::compares(operator);
        let is_made_of_masks = is_mask || of_masks && matches!(operator, Operator::Add | Operator::Multiply);
        Some(joined(
            pair,
            arithmetic::real_kernel(operator),
            Facts { unit, axis, is_mask, is_made_of_masks },
            place,
        ))
    }
}

/// The facts of two operands and the axis of their result, if they pair off with no broadcasting and no lining up.
fn aligned([left, right]: &[Operand; 2]) -> Option<([Facts; 2], Axis)> {
    let ((left_shape, left), (right_shape, right)) = (left.facts()?, right.facts()?);
    let fits = if left_shape.is_empty() {
        !right_shape.is_empty()
    } else {
        right_shape.is_empty() || left_shape == right_shape
    };
    let axis = match (left.axis, right.axis) {
        (Axis::Index, axis) | (axis, Axis::Index) => axis,
        (axis, other) => (axis == other).then_some(axis)?,
    };
    fits.then_some(([left, right], axis))
}

fn joined(pair: &mut [Operand; 2], kernel: Kernel, facts: Facts, place: Place) -> Operand {
    let mut inputs = Vec::new();
    let [(left, first), (right, second)] = pair.each_mut().map(|operand| operand.take(&mut inputs));
    let term = Term::Binary(kernel, Box::new([left, right]), place);
    Operand::Chain(Box::new(Chain { inputs, term, operations: first + second + 1, facts }))
}

/// One stretch of all the inputs.
struct Chunk<'a> {
    /// Each with the origin of its NaN or infinity. The one whose memory takes the result has no elements here.
    inputs: &'a [(Option<&'a [f64]>, Option<Place>)],
    stretch: Range<usize>,
    /// A copy of that one's stretch.
    reused: &'a [f64],
}

impl Chunk<'_> {
    fn input(&self, index: usize) -> &[f64] {
        self.inputs[index].0.map_or(self.reused, |all| &all[self.stretch.clone()])
    }
}

impl Term {
    fn renumber(&mut self, positions: &[usize]) {
        match self {
            Self::Input(index) => *index = positions[*index],
            Self::Constant(..) => {}
            Self::Unary(_, term, _) => term.renumber(positions),
            Self::Binary(_, terms, _) => terms.iter_mut().for_each(|term| term.renumber(positions)),
        }
    }

    /// How many chunks of scratch it needs.
    fn depth(&self) -> usize {
        match self {
            Self::Input(_) | Self::Constant(..) => 0,
            Self::Unary(_, term, _) => term.depth(),
            Self::Binary(_, terms, _) => terms[0].depth().max(terms[1].depth() + 1),
        }
    }

    fn fill(&self, target: &mut [f64], chunk: &Chunk, scratch: &mut [f64]) {
        match self {
            Self::Input(index) => target.copy_from_slice(chunk.input(*index)),
            Self::Constant(number, _) => vectorised(
                #[inline(always)]
                || target.fill(*number),
            ),
            Self::Unary(kernel, term, _) => {
                term.fill(target, chunk, scratch);
                kernel(target);
            }
            Self::Binary(kernel, terms, _) => {
                terms[0].fill(target, chunk, scratch);
                if let Self::Input(index) = terms[1] {
                    return kernel(target, chunk.input(index));
                }
                let (partners, scratch) = scratch.split_at_mut(target.len());
                terms[1].fill(partners, chunk, scratch);
                kernel(target, partners);
            }
        }
    }

    /// Works one element out again. Gives it, and where it was first made NaN or infinite.
    fn trace(&self, chunk: &Chunk, position: usize) -> ([f64; 1], Option<Place>) {
        let (number, origin) = match self {
            Self::Input(index) => ([chunk.input(*index)[position]], chunk.inputs[*index].1),
            Self::Constant(number, origin) => ([*number], *origin),
            Self::Unary(kernel, term, place) => {
                let (mut number, origin) = term.trace(chunk, position);
                kernel(&mut number);
                (number, origin.or(Some(*place)))
            }
            Self::Binary(kernel, terms, place) => {
                let [(mut left, first), (right, second)] =
                    terms.each_ref().map(|term| term.trace(chunk, position));
                kernel(&mut left, &right);
                (left, first.or(second).or(Some(*place)))
            }
        };
        (number, origin.filter(|_| !number[0].is_finite()))
    }
}

impl Chain {
    /// The result goes into the memory of an input that nothing else holds, if there is one.
    fn run(self) -> Result<Value> {
        let Self { inputs, term, facts, .. } = self;
        let shape = inputs[0].shape().to_vec();
        let origins: Vec<_> = inputs.iter().map(|input| input.finiteness.origin()).collect();
        let mut inputs: Vec<Option<Array>> = inputs.into_iter().map(Some).collect();
        let reused = inputs.iter_mut().find_map(|input| input.take_if(|input| input.is_unique()));
        let reuses = reused.is_some();
        let mut elements = match reused {
            Some(input) => input.into_reals()?,
            None => {
                limits::ensure_shape(&shape, size_of::<f64>())?;
                zeros(shape.iter().product())
            }
        };
        let inputs: Vec<_> = inputs.iter().map(|input| input.as_ref()?.reals().ok()).zip(origins).collect();
        // Two cores that meet in a fresh page would both clear it.
        let has_many_pages = elements.len() >= 8 * rayon::current_num_threads() * ELEMENTS_PER_PAGE;
        let per_task = if has_many_pages { ELEMENTS_PER_PAGE } else { ELEMENTS_PER_TASK };
        let task = |(task, part): (usize, &mut [f64])| {
            let (mut scratch, mut origin) = (vec![0.0; (term.depth() + 1) * CHUNK], None);
            for (start, target) in (task * per_task..).step_by(CHUNK).zip(part.chunks_mut(CHUNK)) {
                for (elements, _) in &inputs {
                    let now = elements.map_or(target.as_ptr(), |all| &raw const all[start]);
                    prefetch(now.wrapping_add(AHEAD), CHUNK);
                }
                let (reused, scratch) = scratch.split_at_mut(target.len());
                if reuses {
                    reused.copy_from_slice(target);
                }
                let chunk = Chunk { inputs: &inputs, stretch: start..start + target.len(), reused };
                term.fill(target, &chunk, scratch);
                if origin.is_none() && !all_finite(target) {
                    let spoilt = target.iter().position(|element| !element.is_finite());
                    origin = spoilt.and_then(|position| term.trace(&chunk, position).1);
                }
            }
            origin
        };
        let origin = match elements.len() {
            ..=ELEMENTS_PER_TASK => task((0, &mut elements)),
            _ => elements.par_chunks_mut(per_task).enumerate().map(task).reduce(|| None, Option::or),
        };
        let mut result = Array::real(&shape, elements).with_unit(facts.unit).with_axis(facts.axis);
        (result.is_mask, result.is_made_of_masks) = (facts.is_mask, facts.is_made_of_masks);
        result.finiteness = origin.map_or(Finiteness::Finite, Finiteness::SpoiltAt);
        Ok(result.into())
    }
}

#[cfg(test)]
mod tests {
    use holophone_base::random::Random;

    use super::*;
    use crate::instruction_sets::on_each_instruction_set;

    const LENGTH: usize = 2 * AHEAD + 37;

    /// A random chain over `x`, beside its elements as worked out one by one.
    fn expression(random: Random, depth: usize, x: &Array) -> (Operand, Vec<f64>) {
        use Operator::{Add, Divide, Equal, Greater, LessOrEqual, Multiply, Power, Subtract};
        let array = |array: Array| (array.reals().unwrap().to_vec(), Operand::Value(array.into()));
        if depth == 0 {
            let fresh = || Array::vector(random.gaussians(LENGTH));
            let (elements, operand) = array(if random.uniform(9) < 0.7 { x.clone() } else { fresh() });
            return (operand, elements);
        }
        let number = (random.bits(0) % 4) as f64;
        let mut sides = [
            expression(random.branch(0), depth - 1, x),
            match random.bits(1) % 3 {
                0 => (Operand::Value(number.into()), vec![number; LENGTH]),
                _ => expression(random.branch(1), random.bits(2) as usize % depth, x),
            },
        ];
        sides.rotate_left(random.bits(3) as usize % 2);
        let operator = [Add, Subtract, Multiply, Divide, Power, Equal, Greater, LessOrEqual]
            [random.bits(4) as usize % 8];
        let [(left, lefts), (right, rights)] = sides;
        let chain = Operand::operate(&mut [left, right], operator, Place::NOWHERE).unwrap();
        let elements = lefts.iter().zip(rights).map(|(&a, b)| arithmetic::of_numbers(operator, a, b));
        (chain.settled().unwrap(), elements.collect())
    }

    #[test]
    fn a_chain_of_many_pages_reaches_each_element() {
        let x = Array::vector((0..8 * ELEMENTS_PER_PAGE + 37).map(|index| index as f64).collect());
        let mut pair = [x.clone(), x.clone()].map(|side| Operand::Value(side.into()));
        let chain = Operand::operate(&mut pair, Operator::Add, Place::NOWHERE).unwrap();
        let sum: Array = holophone_dsp::testing::on_threads(1, || chain.finish()).unwrap().to().unwrap();
        assert!(sum.reals().unwrap().iter().copied().eq(x.reals().unwrap().iter().map(|x| x + x)));
    }

    #[test]
    fn a_chain_gives_the_bits_of_its_operations_one_by_one() {
        let x = Array::vector(Random::new(0).gaussians(LENGTH));
        on_each_instruction_set(|set| {
            for seed in 0..200 {
                let (chain, expected) = expression(Random::new(seed), 1 + seed as usize % 6, &x);
                let result = chain.finish().unwrap();
                assert_eq!(result.non_finite_origin().is_none(), expected.iter().all(|x| x.is_finite()));
                let result: Array = result.to().unwrap();
                let same = |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan();
                assert!(result.reals().unwrap().iter().zip(&expected).all(same), "seed {seed} in {set:?}");
            }
        });
    }
}
