//! Volterra kernels by least squares, from any input.

use holophone_base::limits::ensure_numbers;
use holophone_base::{Error, Result, error};

use super::input::Input;
use super::laguerre::Basis;
use super::least_squares::{Solution, Triangle};
use super::packing::{Shape, arrangements};
use super::route::{Route, in_tasks};
use super::{Estimate, Kernel};

/// The numbers that the triangles of all tasks may hold, as long as there are two tasks.
const TRIANGLES: usize = 1 << 23;
const MAX_TASKS: usize = 8;
/// With fewer samples than this for each unknown, a fit follows much of the noise.
const SAMPLES_PER_UNKNOWN: usize = 3;
/// Past this condition number, rounding alone spoils the kernels from about their sixth digit.
const HOPELESS_CONDITION: f64 = 1e10;
/// Below this condition number the input is not to blame for noisy kernels.
const FAIR_CONDITION: f64 = 100.0;

type Advance<'a> = &'a (dyn Fn(usize) -> Result<()> + Sync);

/// A least-squares fit: the inverse of [`volterra`](super::volterra), for any input.
///
/// ```
/// # mod holophone_core { pub use {holophone_base::Error, holophone_dsp as dsp}; }
/// use holophone_core::dsp::volterra::Fit;
///
/// let x: Vec<f64> = (0..500).map(|t| f64::from(t * t).sin()).collect();
/// let y: Vec<f64> = x.iter().map(|x| 1.0 + x * x).collect();
/// let estimate = Fit::new(&[4, 2]).ridge(1e-9).run(&y, &x)?;
/// assert!((estimate.kernels[2].values()?[0] - 1.0).abs() < 1e-6);
/// # Ok::<(), holophone_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fit {
    lags: Vec<usize>,
    ridge: f64,
    laguerre: Option<(usize, Option<f64>)>,
    at_rest: bool,
}

impl Fit {
    /// `lags[n − 1]` is the length of the kernel of order `n`. Order 0 is always fitted.
    pub fn new(lags: &[usize]) -> Self {
        Self { lags: lags.to_vec(), ridge: 0.0, laguerre: None, at_rest: true }
    }

    /// Adds to the sum of squared errors `ridge` times the sum of the squared entries, from order 1 up.
    pub fn ridge(self, ridge: f64) -> Self {
        Self { ridge, ..self }
    }

    /// Builds each kernel from `count` Laguerre functions that fade as `pole` to the power of the lag.
    ///
    /// Without a pole, the functions are stretched to fill the lags.
    pub fn laguerre(self, count: usize, pole: Option<f64>) -> Self {
        Self { laguerre: Some((count, pole)), ..self }
    }

    /// Whether the input was zero before its start, as by default. If not, the outputs that depend on it are left out.
    pub fn at_rest(self, at_rest: bool) -> Self {
        Self { at_rest, ..self }
    }

    /// Fits the output `y` to the input `x`. They start together; samples past the end of either are ignored.
    pub fn run(&self, y: &[f64], x: &[f64]) -> Result<Estimate> {
        self.run_input(y, x.into(), &|_| Ok(()))
    }

    /// Tells `advance` of each number of samples that is done, and stops if that fails.
    #[doc(hidden)]
    pub fn run_input(&self, y: &[f64], x: Input, advance: Advance) -> Result<Estimate> {
        self.validate()?;
        let shapes = Shape::series(&self.lags)?;
        let unknowns: usize = shapes.iter().map(|&shape| self.reduced(shape).distinct()).sum();
        let (y, x) = self.usable(y, x)?;
        let rows = y.len() + if self.ridge > 0.0 { unknowns } else { 0 };
        let height = Triangle::height(unknowns, rows);
        let tasks = (y.len() / (4 * height)).min((TRIANGLES / height / unknowns).max(2)).clamp(1, MAX_TASKS);
        // Solving takes about ten copies of the rows that are left, and each unknown keeps a list of its lags.
        let copies = (tasks * height).max(10 * height.min(unknowns)) + self.lags.len() + 8;
        let numbers = copies as f64 * unknowns as f64;
        ensure_numbers(numbers, || format!("a fit of {unknowns} unknowns")).map_err(|error| {
            error.with_hint("lower the order or the lags, or fit a few smooth shapes with `laguerre: 10`")
        })?;

        let terms = shapes.into_iter().map(|shape| self.term(shape)).collect::<Result<Vec<_>>>()?;
        let mut parts = in_tasks(y.len(), y.len().div_ceil(1 << tasks.ilog2()), |times| {
            reduce(&terms, rows, &y[times.clone()], x.advanced(times.start), advance)
        });
        let mut triangle = parts.remove(0)?;
        for part in parts {
            triangle.merge(&part?);
        }
        if self.ridge > 0.0 {
            self.penalise(&terms, &mut triangle);
        }
        let solution = triangle.solve()?;
        let mut values = solution.values.iter().copied();
        let kernels = terms.iter().map(|term| term.kernel(&mut values)).collect::<Result<_>>()?;
        Ok(Estimate { kernels, warnings: self.doubt(&solution, y.len()).into_iter().collect() })
    }

    fn validate(&self) -> Result<()> {
        match self.laguerre {
            _ if !(0.0..f64::INFINITY).contains(&self.ridge) => {
                Err(error!("`ridge` must be a finite number from 0 up, not {}", self.ridge).at("ridge"))
            }
            Some((0, _)) => Err(error!("a Laguerre basis needs at least one function").at("laguerre")),
            Some((_, Some(pole))) if !(0.0..1.0).contains(&pole) => {
                Err(error!("`pole` must be at least 0 and less than 1, not {pole}").at("pole"))
            }
            _ => Ok(()),
        }
    }

    /// The outputs whose inputs are all known.
    fn usable<'a>(&self, y: &'a [f64], x: Input<'a>) -> Result<(&'a [f64], Input<'a>)> {
        let (y, x) = x.overlap(y)?;
        let memory = self.lags.iter().max().map_or(0, |lags| lags - 1);
        let unknown = if self.at_rest { 0 } else { memory.saturating_add_signed(-x.lead) };
        if unknown >= y.len() {
            return Err(error!("all {} samples depend on input from before its start", y.len())
                .with_hint("use a longer recording or fewer lags"));
        }
        Ok((&y[unknown..], x.advanced(unknown)))
    }

    /// The shape of what is solved for.
    fn reduced(&self, shape: Shape) -> Shape {
        shape.with_lags(self.laguerre.map_or(shape.lags, |(count, _)| count.min(shape.lags)))
    }

    fn term(&self, full: Shape) -> Result<Term> {
        let shape = self.reduced(full);
        let basis = match self.laguerre {
            Some((count, pole)) if shape != full => {
                ensure_numbers(count as f64 * full.lags as f64, || format!("{count} Laguerre functions"))?;
                Some(Basis::new(count, full.lags, pole))
            }
            _ => None,
        };
        let mut factors = Vec::new();
        shape.for_each(|_, lags| factors.push(lags.to_vec()));
        Ok(Term { shape, basis, factors })
    }

    /// One more row for each unknown but the constant. A coefficient is shared among equal entries of its kernel.
    fn penalise(&self, terms: &[Term], triangle: &mut Triangle) {
        let products = terms.iter().flat_map(|term| &term.factors);
        let weights: Vec<_> = products.map(|lags| (self.ridge / arrangements(lags)).sqrt()).collect();
        triangle.add_rows(weights.len(), |column, rows| {
            rows.fill(0.0);
            if (1..weights.len()).contains(&column) {
                rows[column] = weights[column];
            }
        });
    }

    fn doubt(&self, solution: &Solution, samples: usize) -> Option<Error> {
        let &Solution { rank, condition, .. } = solution;
        let unknowns = solution.values.len();
        let noise = solution.residual / (samples.saturating_sub(rank).max(1) as f64).sqrt();
        let uncertainty = noise * solution.sensitivity;
        let wanted = if self.ridge > 0.0 { unknowns } else { SAMPLES_PER_UNKNOWN * unknowns };
        if samples < wanted {
            return Some(error!("{samples} samples are too few to fit {unknowns} unknowns").with_hint(format!(
                "use at least {wanted} samples, lower the order or the lags, or fit fewer shapes with `laguerre`"
            )));
        }
        let fault = if rank < unknowns {
            format!("the input determines only {rank} of the {unknowns} unknowns")
        } else if condition > HOPELESS_CONDITION {
            format!("its condition number is {condition:.0e}")
        } else if self.ridge == 0.0 && condition > FAIR_CONDITION && uncertainty > 0.1 {
            let share = (100.0 * uncertainty).min(100.0);
            format!(
                "at a condition number of {condition:.0e}, about {share:.0}% of the kernels' size is noise"
            )
        } else {
            return None;
        };
        let hint = "the kernels predict only inputs like this one; use one of wider band, fewer lags or more `ridge`";
        Some(error!("the fit is ill-conditioned: {fault}").with_hint(hint))
    }
}

/// The unknowns of one order.
struct Term {
    shape: Shape,
    basis: Option<Basis>,
    /// For each unknown, the features whose product it multiplies.
    factors: Vec<Vec<usize>>,
}

impl Term {
    /// `rows` samples of each delayed copy of `x`, or of each function's output, end to end.
    fn features(&self, x: Input, rows: usize) -> Result<Vec<f64>> {
        let mut features = vec![0.0; self.shape.lags * rows];
        for (index, feature) in features.chunks_exact_mut(rows).enumerate() {
            match self.basis.as_ref().map(|basis| &basis.functions[index]) {
                Some(taps) => {
                    Route::Cheapest.filter(Shape { order: 1, lags: taps.len() }, taps, x, feature)?
                }
                None => x.delayed(index).copy_to(feature),
            }
        }
        Ok(features)
    }

    /// Takes this term's share of the solution.
    fn kernel(&self, values: impl Iterator<Item = f64>) -> Result<Kernel> {
        let kernel = Kernel { shape: self.shape, coefficients: values.take(self.factors.len()).collect() };
        self.basis.as_ref().map_or_else(|| Ok(kernel.clone()), |basis| basis.expand(&kernel))
    }
}

/// Folds one equation for each sample of `y` into a triangle that has room for `rows` in all.
fn reduce(terms: &[Term], rows: usize, y: &[f64], x: Input, advance: Advance) -> Result<Triangle> {
    let columns: Vec<_> = terms.iter().flat_map(|term| &term.factors).collect();
    let (mut triangle, block) = (Triangle::new(columns.len(), rows), Triangle::block_rows(columns.len()));
    for (index, y) in y.chunks(block).enumerate() {
        let x = x.advanced(index * block);
        let features = terms.iter().map(|term| term.features(x, y.len())).collect::<Result<Vec<_>>>()?;
        triangle.add_rows(y.len(), |column, rows| {
            let Some(factors) = columns.get(column) else { return rows.copy_from_slice(y) };
            rows.fill(1.0);
            for factor in *factors {
                let feature = &features[factors.len()][factor * y.len()..];
                rows.iter_mut().zip(feature).for_each(|(product, sample)| *product *= sample);
            }
        });
        advance(y.len())?;
    }
    Ok(triangle)
}
