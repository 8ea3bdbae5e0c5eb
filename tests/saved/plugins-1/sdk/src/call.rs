//! One call of a node: its arguments, and what the host offers meanwhile.

use std::ffi::{CString, c_void};
use std::ptr;
use std::sync::Mutex;

use crate::abi::{self, HoloCall, HoloValue, c_string};
use crate::array::{Array, Complex, Element, Output};
use crate::declare::Param;
use crate::error::{Error, Result, guard};
use crate::random::Random;
use crate::value::Value;

/// Fewer elements than this are not worth handing to another thread.
const ELEMENTS_PER_TASK: usize = 1 << 14;

/// One call of a node. Its arguments are had by name, already checked against their [`Param`]s.
pub struct Call {
    raw: *mut HoloCall,
    host: HoloCall,
    params: &'static [Param],
}

fn misread(name: &str) -> Error {
    Error::new(format!("the plugin asks for an argument `{name}` that is missing or of another kind"))
        .with_hint("this is a fault in the plugin: its code and its declaration disagree")
}

macro_rules! getters {
    ($($(#[$doc:meta])* $getter:ident -> $result:ty: $pattern:pat => $value:expr;)*) => {$(
        $(#[$doc])*
        pub fn $getter(&self, name: &str) -> Result<$result> {
            match self.value(name)? {
                $pattern => Ok($value),
                _ => Err(misread(name)),
            }
        }
    )*};
}

impl Call {
    /// # Safety
    /// `raw` must be the host's call of a node with these parameters, and must outlast the result.
    pub(crate) unsafe fn new(raw: *mut HoloCall, params: &'static [Param]) -> Self {
        // SAFETY: the caller's promise.
        Self { raw, host: unsafe { *raw }, params }
    }

    getters! {
        /// A number: a time in seconds, a frequency in hertz, a level in decibels.
        number -> f64: Value::Number(number, _) => number;
        /// The argument of a [`Kind::Count`](crate::Kind::Count) parameter.
        count -> usize: Value::Number(number, _) => number as usize;
        /// A boolean.
        boolean -> bool: Value::Boolean(truth) => truth;
        /// Text.
        text -> String: Value::Text(text) => text;
    }

    /// A real array or signal.
    pub fn array(&self, name: &str) -> Result<Array<'_>> {
        self.elements(name)
    }

    /// A complex array or signal.
    pub fn complex(&self, name: &str) -> Result<Array<'_, Complex>> {
        self.elements(name)
    }

    pub(crate) fn elements<T: Element>(&self, name: &str) -> Result<Array<'_, T>> {
        // SAFETY: an argument lasts as long as its call, nothing writes to it, and its kind is checked first.
        let array =
            self.argument(name).and_then(|raw| unsafe { ((*raw).kind == T::KIND).then(|| Array::new(raw)) });
        array.ok_or_else(|| misread(name))
    }

    /// A time of 0 or more, as the nearest number of frames at `rate`.
    pub fn frames(&self, name: &str, rate: f64) -> Result<usize> {
        Ok((self.number_that(name, "be 0 or more", |seconds| seconds >= 0.0)? * rate).round() as usize)
    }

    /// A number that must be finite and above zero.
    pub fn positive(&self, name: &str) -> Result<f64> {
        self.number_that(name, "be above zero", |number| number > 0.0)
    }

    /// A number that must be finite and pass a test. `rule` goes after "must": "be between 0 and 1".
    pub fn number_that(&self, name: &str, rule: &str, test: impl FnOnce(f64) -> bool) -> Result<f64> {
        let number = self.number(name)?;
        if number.is_finite() && test(number) {
            return Ok(number);
        }
        let rule = if number.is_finite() { rule } else { "be finite" };
        Err(Error::new(format!("`{name}` must {rule}, not {number}")).at(name))
    }

    /// An argument of any kind.
    pub fn value(&self, name: &str) -> Result<Value<'_>> {
        let raw = self.argument(name).ok_or_else(|| misread(name))?;
        // SAFETY: an argument lasts as long as its call.
        unsafe { Value::read(raw) }.ok_or_else(|| Error::new("the plugin cannot read such a value").at(name))
    }

    /// Whether an [optional](Param::optional) argument was given.
    pub fn has(&self, name: &str) -> bool {
        self.argument(name).is_some()
    }

    fn argument(&self, name: &str) -> Option<*const HoloValue> {
        let index = self.params.iter().position(|param| param.name == name)?;
        // SAFETY: the host passes one pointer for each parameter.
        Some(unsafe { *self.host.args.add(index) }).filter(|raw| !raw.is_null())
    }

    /// The draws of this call, for a node declared [random](crate::Node::random).
    pub fn random(&self) -> Random {
        Random::new(self.host.seed)
    }

    /// A new array of zeros, to fill and return. It fails if it would pass the memory limit.
    pub fn output<T: Element>(&self, shape: &[usize]) -> Result<Output<'_, T>> {
        // SAFETY: `Call` cannot leave the calling thread, and the host gives a fresh array or null.
        unsafe {
            let raw = (self.host.array)(self.raw, T::KIND, shape.len(), shape.as_ptr());
            if raw.is_null() { Err(Error::refused()) } else { Ok(Output::new(raw)) }
        }
    }

    /// An [`output`](Self::output) with the shape of `model`, and its time axis if it has one.
    pub fn output_like<T: Element>(&self, model: &Array<'_, impl Element>) -> Result<Output<'_, T>> {
        Ok(self.output(model.shape())?.with_time(model.rate(), model.start()))
    }

    /// An [`output`](Self::output) that begins as a copy of `elements`.
    pub fn output_from<T: Element>(&self, elements: &[T], shape: &[usize]) -> Result<Output<'_, T>> {
        let mut output = self.output(shape)?;
        if output.len() != elements.len() {
            let count = elements.len();
            return Err(Error::new(format!(
                "the plugin gave {count} numbers for a result of shape {shape:?}"
            )));
        }
        output.copy_from_slice(elements);
        Ok(output)
    }

    /// Fails if allocating this much more would pass the memory limit. Ask before any size that a script chose.
    pub fn ensure_room(&self, bytes: f64) -> Result<()> {
        // SAFETY: `Call` cannot leave the calling thread.
        if unsafe { (self.host.has_room)(self.raw, bytes) } == 0 { Err(Error::refused()) } else { Ok(()) }
    }

    /// Shows a warning at the call's place in the script.
    pub fn warn(&self, message: &str) {
        // SAFETY: `Call` cannot leave the calling thread, and the host copies the text.
        unsafe { (self.host.warn)(self.raw, c_string(message).as_ptr()) }
    }

    /// Cuts `elements` into chunks of `length` (the last may be shorter) and runs `work(index, chunk)` on each,
    /// on all the host's threads.
    pub fn parallel_chunks<T: Send>(
        &self,
        elements: &mut [T],
        length: usize,
        work: impl Fn(usize, &mut [T]) + Sync,
    ) -> Result<()> {
        let length = length.max(1);
        let chunks_per_task = ELEMENTS_PER_TASK.div_ceil(length);
        let tasks: Vec<_> = elements.chunks_mut(chunks_per_task * length).map(Mutex::new).collect();
        let failure = Mutex::new(None);
        self.parallel(tasks.len(), &|task| {
            let outcome = guard(|| {
                let mut share = tasks[task].lock().expect("each task runs once");
                (task * chunks_per_task..)
                    .zip(share.chunks_mut(length))
                    .for_each(|(at, chunk)| work(at, chunk));
                Ok(())
            });
            if let (Err(error), Ok(mut failure)) = (outcome, failure.lock()) {
                *failure = Some(error);
            }
        });
        failure.into_inner().ok().flatten().map_or(Ok(()), Err)
    }

    fn parallel<F: Fn(usize) + Sync>(&self, count: usize, task: &F) {
        unsafe extern "C" fn run<F: Fn(usize)>(task: *mut c_void, index: usize) {
            // SAFETY: the context is the `&F` below, which outlives the host's wait.
            unsafe { (*task.cast::<F>())(index) }
        }
        // SAFETY: `task` may be shared between threads, and the host returns only when all have finished.
        unsafe {
            (self.host.parallel)(self.raw, count, Some(run::<F>), ptr::from_ref(task).cast_mut().cast())
        }
    }

    /// Hands a result to the host. Null means that the host refused it, and has set the error.
    pub(crate) fn give(&self, value: &Value<'_>) -> *const HoloValue {
        let (host, raw) = (&self.host, self.raw);
        // SAFETY: this is the calling thread, and each table is as long as its count and outlives its use.
        unsafe {
            match value {
                Value::Number(number, unit) => (host.number)(raw, *number, *unit as u32),
                Value::Boolean(truth) => (host.boolean)(raw, (*truth).into()),
                Value::Text(text) => (host.text)(raw, c_string(text).as_ptr()),
                Value::Array(array) => array.raw,
                Value::Complex(array) => array.raw,
                Value::List(items) => {
                    let items: Vec<_> = items.iter().map(|item| self.give(item)).collect();
                    (host.list)(raw, items.len(), items.as_ptr())
                }
                Value::Record(fields) => {
                    let (texts, items): (Vec<CString>, Vec<_>) =
                        fields.iter().map(|(name, item)| (c_string(name), self.give(item))).unzip();
                    let names: Vec<_> = texts.iter().map(|name| name.as_ptr()).collect();
                    (host.record)(raw, items.len(), names.as_ptr(), items.as_ptr())
                }
            }
        }
    }

    pub(crate) fn fail(&self, error: &Error) {
        let texts = [error.parameter.as_ref(), Some(&error.message), error.hint.as_ref()];
        let texts = texts.map(|text| text.map(|text| abi::c_string(text)));
        let [parameter, message, hint] =
            texts.each_ref().map(|text| text.as_ref().map_or(ptr::null(), |c| c.as_ptr()));
        // SAFETY: this is the calling thread, and the host copies the texts.
        unsafe { (self.host.fail)(self.raw, parameter, message, hint) };
    }
}
