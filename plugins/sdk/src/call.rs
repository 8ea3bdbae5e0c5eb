//! One call of a node: its arguments, and what the host offers meanwhile.

use std::cell::Cell;
use std::ffi::CString;
use std::ptr;

use crate::abi::{self, HoloCall, HoloValue, c_string};
use crate::array::{Array, Complex, Element, Output};
use crate::declare::Param;
use crate::error::{Error, Result};
use crate::random::Random;
use crate::value::Value;

/// One call of a node. Its arguments are had by name, already checked against their [`Param`]s.
pub struct Call {
    pub(crate) raw: *mut HoloCall,
    pub(crate) host: HoloCall,
    arguments: Vec<Argument>,
    /// The record whose fields these arguments are; null for those of a node.
    record: *const HoloValue,
    pub(crate) input_channels: Vec<usize>,
}

struct Argument {
    param: &'static Param,
    /// Null if it was left out.
    raw: *const HoloValue,
    /// Keeps an array from being lent for reading and for writing at once.
    access: Cell<Access>,
    /// For a record that declares its fields.
    fields: Option<Call>,
}

#[derive(Clone, Copy, PartialEq)]
enum Access {
    None,
    Read,
    Write,
}

fn misread(name: &str) -> Error {
    Error::new(format!("the plugin asks for an argument `{name}` that is missing or of another kind"))
        .with_hint("this is a fault in the plugin: its code and its declaration disagree")
}

impl Argument {
    fn borrow(&self, access: Access) -> Result<*const HoloValue> {
        if self.access.get() == Access::Write || (self.access.get(), access) == (Access::Read, Access::Write)
        {
            let name = self.param.name;
            return Err(Error::fault(format!("the plugin asks for `{name}` twice, and once to write to it")));
        }
        for field in self.fields.iter().flat_map(|fields| &fields.arguments) {
            field.borrow(access)?;
        }
        self.access.set(access);
        Ok(self.raw)
    }
}

/// What the host has made. If it could not, it has set the error.
fn made(raw: *const HoloValue) -> Result<*const HoloValue> {
    if raw.is_null() { Err(Error::refused()) } else { Ok(raw) }
}

/// A function that not every host has.
pub(crate) fn offered<F>(function: Option<F>) -> Result<F> {
    function.ok_or_else(|| Error::new("the plugin needs a newer host").with_hint("update holo"))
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
        // SAFETY: the caller's promise. The host's struct is as large as it says, which may be less than ours.
        unsafe {
            let host = abi::read_sized(raw, (*raw).size);
            Self::with_arguments(raw, host, params, host.args)
        }
    }

    /// # Safety
    /// As for `new`, and `values` must be one pointer for each parameter.
    unsafe fn with_arguments(
        raw: *mut HoloCall,
        host: HoloCall,
        params: &'static [Param],
        values: *const *const HoloValue,
    ) -> Self {
        // SAFETY: the caller's promise; a record that declares fields arrives with just those, in their order.
        let arguments = unsafe {
            params.iter().zip(abi::slice(values, params.len())).map(|(param, &value)| {
                let has_fields = !param.fields.is_empty() && !value.is_null();
                let fields = has_fields.then(|| Self {
                    record: value,
                    ..Self::with_arguments(raw, host, param.fields, (*value).items)
                });
                Argument { param, raw: value, access: Cell::new(Access::None), fields }
            })
        };
        Self { raw, host, arguments: arguments.collect(), record: ptr::null(), input_channels: Vec::new() }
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
        let raw = self.borrow_array::<T>(name, Access::Read)?;
        // SAFETY: an argument lasts as long as its call, and from now on nothing may write to it.
        Ok(unsafe { Array::new(raw) })
    }

    /// An array argument to change, of `f64` or of [`Complex`]. It is copied only if the script still holds it.
    /// Ask once, and in place of reading it.
    pub fn writable<T: Element>(&self, name: &str) -> Result<Output<'_, T>> {
        let array = self.borrow_array::<T>(name, Access::Write)?;
        // SAFETY: this is the calling thread; the host makes the elements the call's own, and nothing else has them.
        unsafe { Ok(Output::new(made(offered(self.host.writable)?(self.raw, array))?.cast_mut())) }
    }

    fn borrow_array<T: Element>(&self, name: &str, access: Access) -> Result<*const HoloValue> {
        // SAFETY: an argument lasts as long as its call.
        let argument = self.argument(name).filter(|argument| unsafe { (*argument.raw).kind == T::KIND });
        argument.ok_or_else(|| misread(name))?.borrow(access)
    }

    /// The fields of a [record that declares them](Param::record), to be had by name as arguments are.
    pub fn record(&self, name: &str) -> Result<&Self> {
        self.argument(name).and_then(|argument| argument.fields.as_ref()).ok_or_else(|| misread(name))
    }

    /// On a [`record`](Self::record): that record as it now is, with what was [written](Self::writable) to it, and
    /// with these fields replaced. A model's `store` ends with this.
    pub fn updated<'c, const N: usize>(&'c self, changes: [(&str, Value<'c>); N]) -> Result<Value<'c>> {
        if changes.is_empty() && !self.record.is_null() {
            return Ok(Value::opaque(self.record));
        }
        let given = self.arguments.iter().filter(|field| !field.raw.is_null());
        let mut fields: Vec<_> = given.map(|field| (field.param.name, Value::opaque(field.raw))).collect();
        for (name, value) in changes {
            fields.iter_mut().find(|field| field.0 == name).ok_or_else(|| misread(name))?.1 = value;
        }
        Ok(Value::record(fields))
    }

    /// In [`Processor::new`](crate::Processor::new): how many channels the input of that name has.
    pub fn channels(&self, name: &str) -> Result<usize> {
        let params = self.arguments.iter().map(|argument| argument.param).enumerate();
        let inputs = params.filter(|(position, param)| *position == 0 || param.is_input);
        let found = inputs.zip(&self.input_channels).find(|((_, param), _)| param.name == name);
        found.map(|(_, &channels)| channels).ok_or_else(|| misread(name))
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
        let raw = self.argument(name).ok_or_else(|| misread(name))?.borrow(Access::Read)?;
        // SAFETY: an argument lasts as long as its call, and from now on nothing may write to it.
        unsafe { Value::read(raw) }.ok_or_else(|| Error::new("the plugin cannot read such a value").at(name))
    }

    /// Whether an [optional](Param::optional) argument was given.
    pub fn has(&self, name: &str) -> bool {
        self.argument(name).is_some()
    }

    fn argument(&self, name: &str) -> Option<&Argument> {
        self.arguments.iter().find(|argument| argument.param.name == name && !argument.raw.is_null())
    }

    /// The draws of this call, for a node declared [random](crate::Node::random).
    pub fn random(&self) -> Random {
        Random::new(self.host.seed)
    }

    /// A new array of zeros, to fill and return. It fails if it would pass the memory limit.
    pub fn output<T: Element>(&self, shape: &[usize]) -> Result<Output<'_, T>> {
        // SAFETY: `Call` cannot leave the calling thread, and the host gives a fresh array or null.
        unsafe {
            Ok(Output::new(
                made((self.host.array)(self.raw, T::KIND, shape.len(), shape.as_ptr()))?.cast_mut(),
            ))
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

    /// Calls a built-in node that has no effects, such as `bind` or `rfft`. An unnamed argument has the name `""`.
    /// A [`Processor`](crate::Processor) cannot do so.
    pub fn invoke<'c, const N: usize>(
        &'c self,
        node: &str,
        arguments: [(&str, Value<'c>); N],
    ) -> Result<Value<'c>> {
        // The host would read what may be open for writing.
        if arguments.iter().any(|(_, argument)| argument.has_opaque_part()) {
            return Err(Error::fault(format!("the plugin hands `{node}` a memory or a whole state")));
        }
        let texts = arguments.each_ref().map(|(name, _)| (!name.is_empty()).then(|| c_string(name)));
        let names = texts.each_ref().map(|name| name.as_ref().map_or(ptr::null(), |name| name.as_ptr()));
        let values = arguments.each_ref().map(|(_, argument)| self.give(argument));
        let invoke = offered(self.host.invoke)?;
        // SAFETY: this is the calling thread, the tables have `N` items, and nothing can write to the result.
        let result = unsafe {
            Value::read(made(invoke(self.raw, c_string(node).as_ptr(), N, names.as_ptr(), values.as_ptr()))?)
        };
        result.ok_or_else(|| Error::new(format!("the plugin cannot read what `{node}` gives")))
    }

    /// A memory of this plugin's model, whose state has these fields. For a node that
    /// [gives](crate::Node::gives) a [`Kind::Memory`](crate::Kind::Memory).
    pub fn memory<'c, const N: usize>(&'c self, state: [(&str, Value<'c>); N]) -> Result<Value<'c>> {
        let state = self.give(&Value::record(state));
        // SAFETY: this is the calling thread, and the state is a value of this call or null.
        made(unsafe { offered(self.host.memory)?(self.raw, state) }).map(Value::opaque)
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
                Value::Opaque(opaque) => opaque.0,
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
