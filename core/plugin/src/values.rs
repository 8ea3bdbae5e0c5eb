//! The values of one call, as the plugin sees them. Arrays are lent and adopted, never copied.

use std::collections::HashMap;
use std::ffi::{CString, c_char};
use std::hash::{BuildHasherDefault, Hasher};
use std::ptr::NonNull;
use std::sync::Arc;

use holophone_base::{Result, error, limits};
use holophone_dsp::buffer::zeros;
use holophone_plugin::abi;
use holophone_plugin::abi::HoloValue;
use holophone_value::{Array, Axis, Data, Quantity, Time, Unit, Value};
use num_complex::Complex64;

/// Lists and records nest no deeper across the boundary, since a plugin walks them on the stack.
const DEEPEST: usize = 64;
const MOST_AXES: usize = 32;
/// About what each value costs here, apart from its elements.
const BYTES_PER_SLOT: f64 = 400.0;

const UNITS: [(u32, Unit); 4] = [
    (abi::PLAIN, Unit::PLAIN),
    (abi::SECONDS, Unit::SECONDS),
    (abi::HERTZ, Unit::HERTZ),
    (abi::DECIBELS, Unit::Decibels),
];

pub fn unit_of(code: u32) -> Option<Unit> {
    UNITS.iter().find(|entry| entry.0 == code).map(|entry| entry.1)
}

fn code_of(unit: Unit) -> Result<u32> {
    let code = UNITS.iter().find(|entry| entry.1 == unit).map(|entry| entry.0);
    code.ok_or_else(|| {
        error!("a plugin cannot be given {}", unit.describe()).with_hint("divide its unit out first")
    })
}

enum Content {
    /// An argument, or a number, boolean or text that the plugin made.
    Settled(Value),
    /// An array that the plugin fills, and whose unit and time axis it sets.
    Output(Array),
    /// A number that the plugin may change.
    Variable,
    /// The places of earlier slots, with their names if it is a record.
    Items(Vec<usize>, Option<Arc<Names>>),
}

/// The names of a record's fields, for the script and for the plugin.
pub struct Names {
    names: Vec<String>,
    pointers: Vec<*const c_char>,
    _texts: Vec<CString>,
}

// SAFETY: it points only to its own texts, which never change.
unsafe impl Send for Names {}
// SAFETY: as above.
unsafe impl Sync for Names {}

impl Names {
    pub fn new(names: Vec<String>) -> Arc<Self> {
        let texts: Vec<_> = names.iter().map(|name| abi::c_string(name)).collect();
        Arc::new(Self { names, pointers: texts.iter().map(|text| text.as_ptr()).collect(), _texts: texts })
    }
}

/// What a header points into.
#[derive(Default)]
struct Tables {
    shape: Vec<usize>,
    text: Option<CString>,
    items: Vec<*const HoloValue>,
}

struct Slot {
    header: NonNull<HoloValue>,
    content: Content,
    tables: Tables,
}

impl Drop for Slot {
    fn drop(&mut self) {
        // SAFETY: the header was leaked from a box in `Values::keep`, and the plugin's use of it is over.
        drop(unsafe { Box::from_raw(self.header.as_ptr()) });
    }
}

pub struct Values {
    slots: Vec<Slot>,
    places: HashMap<*const HoloValue, usize, BuildHasherDefault<AddressHasher>>,
}

impl Default for Values {
    fn default() -> Self {
        const USUAL_SLOTS: usize = 12;
        let places = HashMap::with_capacity_and_hasher(USUAL_SLOTS, Default::default());
        Self { slots: Vec::with_capacity(USUAL_SLOTS), places }
    }
}

/// Multiplicative hashing: the keys are our own allocations, and a short call looks up dozens.
#[derive(Default)]
struct AddressHasher(u64);

impl Hasher for AddressHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_usize(byte.into()));
    }

    fn write_usize(&mut self, word: usize) {
        self.0 = (self.0 ^ word as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

impl Values {
    fn keep(&mut self, mut header: HoloValue, tables: Tables, content: Content) -> Result<*mut HoloValue> {
        if self.slots.len().is_power_of_two() {
            limits::ensure_room(self.slots.len() as f64 * BYTES_PER_SLOT, || {
                "the values of a plugin's call".into()
            })?;
        }
        (header.axes, header.shape) = (tables.shape.len(), tables.shape.as_ptr());
        header.items = tables.items.as_ptr();
        let header = NonNull::from(Box::leak(Box::new(header)));
        self.places.insert(header.as_ptr(), self.slots.len());
        self.slots.push(Slot { header, content, tables });
        Ok(header.as_ptr())
    }

    /// Shows a value to the plugin. A list or a record is taken apart, so that its arrays may be unshared.
    pub fn lend(&mut self, value: Value) -> Result<*const HoloValue> {
        if value.depth() > DEEPEST {
            return Err(error!("a plugin takes lists and records nested at most {DEEPEST} deep"));
        }
        let (mut header, mut tables) = (HoloValue::default(), Tables::default());
        match &value {
            Value::Number(number) => {
                (header.kind, header.number, header.unit) =
                    (abi::NUMBER, number.value, code_of(number.unit)?);
            }
            Value::Bool(truth) => (header.kind, header.number) = (abi::BOOLEAN, f64::from(*truth)),
            Value::Text(text) => {
                (header.kind, header.text) = (abi::TEXT, tables.text.insert(abi::c_string(text)).as_ptr());
            }
            Value::Array(array) => return self.lend_array((**array).clone()),
            Value::Range(_) => {
                tables.items = self.lend_each(value.to::<Vec<Value>>()?.iter())?;
                (header.kind, header.count) = (abi::LIST, tables.items.len());
            }
            Value::List(items) => {
                return self.lend_each(items.iter()).and_then(|items| self.gather(&items, None));
            }
            Value::Record(fields) => {
                let items = self.lend_each(fields.values())?;
                return self.gather(&items, Some(Names::new(fields.keys().cloned().collect())));
            }
            other => return Err(error!("a plugin cannot be given {}", other.describe())),
        }
        Ok(self.keep(header, tables, Content::Settled(value))?)
    }

    fn lend_each<'v>(&mut self, items: impl Iterator<Item = &'v Value>) -> Result<Vec<*const HoloValue>> {
        items.map(|item| self.lend(item.clone())).collect()
    }

    /// A memory, of which the plugin sees nothing.
    pub fn lend_memory(&mut self, memory: Value) -> Result<*const HoloValue> {
        let header = HoloValue { kind: abi::MEMORY, ..HoloValue::default() };
        Ok(self.keep(header, Tables::default(), Content::Settled(memory))?)
    }

    /// Lets the plugin write to a number or an array, whose elements are copied if anything else holds them.
    pub fn writable(&mut self, header: *const HoloValue) -> Result<*mut HoloValue> {
        let place = self.place(header)?;
        let slot = &mut self.slots[place];
        let array = match &mut slot.content {
            Content::Settled(Value::Array(array)) => &mut **array,
            Content::Output(array) => array,
            Content::Settled(Value::Number(_)) | Content::Variable => {
                slot.content = Content::Variable;
                return Ok(slot.header.as_ptr());
            }
            _ => return Err(fault("asked to write to what is neither an array nor a number")),
        };
        // Only a copy can fail, and the slot then keeps what it had.
        let array = if array.is_unique() {
            std::mem::replace(array, Array::vector(Vec::new()))
        } else {
            array.clone()
        };
        let (shape, axis) = (array.shape().to_vec(), array.axis);
        let (data, array) = match array.is_complex() {
            true => exposed(array.into_complexes()?, |elements| Array::complex(&shape, elements)),
            false => exposed(array.into_reals()?, |elements| Array::real(&shape, elements)),
        };
        slot.content = Content::Output(array.with_axis(axis));
        // SAFETY: the header lives as long as its slot, and the plugin is waiting for us.
        unsafe { (*slot.header.as_ptr()).data = data };
        Ok(slot.header.as_ptr())
    }

    /// Shows an array to the plugin, even one with no axes.
    pub fn lend_array(&mut self, array: Array) -> Result<*const HoloValue> {
        let (kind, data) = match array.data() {
            Data::Real(elements) => (abi::ARRAY, elements.as_ptr().cast_mut()),
            Data::Complex(elements) => (abi::COMPLEX, elements.as_ptr().cast_mut().cast()),
        };
        let (rate, start) = time_of(&array);
        let (unit, count) = (code_of(array.unit)?, array.count());
        let header = HoloValue { kind, unit, count, data, rate, start, ..HoloValue::default() };
        let tables = Tables { shape: array.shape().to_vec(), ..Tables::default() };
        // Not `Value::from`, which would drop the elements of an array with no axes.
        Ok(self.keep(header, tables, Content::Settled(Value::Array(Box::new(array))))?)
    }

    /// A new array of zeros for the plugin to fill.
    ///
    /// # Safety
    /// Unless it is null, `shape` must point to `axes` lengths.
    pub unsafe fn output(&mut self, kind: u32, axes: usize, shape: *const usize) -> Result<*mut HoloValue> {
        if axes > MOST_AXES || (shape.is_null() && axes > 0) || ![abi::ARRAY, abi::COMPLEX].contains(&kind) {
            return Err(fault(&format!(
                "asked for an array of kind {kind} with {axes} axes, which cannot be made"
            )));
        }
        // SAFETY: the caller's promise.
        let shape = unsafe { abi::slice(shape, axes) }.to_vec();
        let numbers: f64 = shape.iter().map(|&length| length.max(1) as f64).product();
        let width = if kind == abi::COMPLEX { 2.0 } else { 1.0 };
        limits::ensure_numbers(numbers * width, || format!("a result of shape {shape:?}"))?;
        let count = shape.iter().product();
        let (data, array) = match kind {
            abi::COMPLEX => exposed(zeros::<Complex64>(count), |elements| Array::complex(&shape, elements)),
            _ => exposed(zeros::<f64>(count), |elements| Array::real(&shape, elements)),
        };
        let header = HoloValue { kind, count, data, ..HoloValue::default() };
        self.keep(header, Tables { shape, ..Tables::default() }, Content::Output(array))
    }

    pub fn number(&mut self, number: f64, unit: u32) -> Result<*const HoloValue> {
        self.lend(Quantity::new(number, known_unit(unit)?).into())
    }

    /// A new list, or with `names` a record, of values of this call.
    pub fn gather(
        &mut self,
        items: &[*const HoloValue],
        names: Option<Arc<Names>>,
    ) -> Result<*const HoloValue> {
        let places = items.iter().map(|&item| self.place(item)).collect::<Result<_>>()?;
        let kind = if names.is_some() { abi::RECORD } else { abi::LIST };
        let pointers = names.as_ref().map_or(std::ptr::null(), |names| names.pointers.as_ptr());
        let header = HoloValue { kind, count: items.len(), names: pointers, ..HoloValue::default() };
        let tables = Tables { items: items.to_vec(), ..Tables::default() };
        Ok(self.keep(header, tables, Content::Items(places, names))?)
    }

    fn place(&self, header: *const HoloValue) -> Result<usize> {
        self.places
            .get(&header)
            .copied()
            .ok_or_else(|| fault("gave a value that the host did not make in this call"))
    }

    /// The script's value for what the plugin hands over.
    pub fn adopt(&self, result: *const HoloValue) -> Result<Value> {
        self.value_at(self.place(result)?, 0)
    }

    fn value_at(&self, place: usize, depth: usize) -> Result<Value> {
        let slot = &self.slots[place];
        match &slot.content {
            Content::Settled(Value::Array(array)) => Ok((**array).clone().into()),
            Content::Settled(value) => Ok(value.clone()),
            Content::Output(array) => finish(array.clone(), slot).map(Value::from),
            Content::Variable => {
                // SAFETY: the header lives as long as its slot, and the plugin is not running.
                let HoloValue { number, unit, .. } = unsafe { slot.header.read() };
                Ok(Quantity::new(number, known_unit(unit)?).into())
            }
            // A result may hold the deepest argument at the deepest level of its own.
            Content::Items(..) if depth == 2 * DEEPEST => {
                Err(fault(&format!("nested its result over {depth} deep")))
            }
            Content::Items(places, names) => {
                let items =
                    places.iter().map(|&item| self.value_at(item, depth + 1)).collect::<Result<Vec<_>>>()?;
                Ok(match names {
                    Some(names) => Value::record(names.names.iter().cloned().zip(items)),
                    None => Value::list(items),
                })
            }
        }
    }
}

/// An array with a pointer for writing to its elements, which stay where they are when their vector becomes one.
fn exposed<T>(mut elements: Vec<T>, into_array: impl FnOnce(Vec<T>) -> Array) -> (*mut f64, Array) {
    (elements.as_mut_ptr().cast(), into_array(elements))
}

/// An error that only the plugin's author can mend.
pub fn fault(deed: &str) -> holophone_base::Error {
    error!("the plugin {deed}").with_hint("this is a fault in the plugin: tell its author")
}

/// The rate and the start, as a header has them.
fn time_of(array: &Array) -> (f64, f64) {
    array.time().map_or((0.0, 0.0), |time| (time.rate, time.of(0)))
}

fn known_unit(code: u32) -> Result<Unit> {
    unit_of(code).ok_or_else(|| fault(&format!("gave a result in the unknown unit {code}")))
}

/// Gives an array the unit and the time axis that the plugin wrote in its header.
fn finish(array: Array, slot: &Slot) -> Result<Array> {
    // SAFETY: the header lives as long as its slot, and the plugin is not running.
    let header = unsafe { slot.header.as_ref() };
    let shape = &slot.tables.shape;
    let same_shape = (header.axes, header.shape) == (shape.len(), shape.as_ptr()) && shape == array.shape();
    let data = match array.data() {
        Data::Real(elements) => elements.as_ptr(),
        Data::Complex(elements) => elements.as_ptr().cast(),
    };
    if header.count != array.count() || header.data.cast_const() != data || !same_shape {
        return Err(fault(&format!(
            "changed the shape or the data pointer of a result made as {:?}",
            array.shape()
        )));
    }
    let array = array.with_unit(known_unit(header.unit)?);
    let (rate, start) = (header.rate, (header.start * header.rate).round());
    // The header cannot spell the axes of a spectrum, so one that was written to in place keeps its own.
    if (rate, header.start) == time_of(&array) {
        Ok(array)
    } else if rate == 0.0 {
        Ok(array.with_axis(Axis::Index))
    } else if array.shape().is_empty() {
        Err(fault("gave a signal of the wrong shape: it has no axis for time"))
    } else if rate > 0.0 && rate.is_finite() && start.abs() < 2f64.powi(53) {
        Ok(array.with_axis(Axis::Time(Time { rate, start: start as i64 })))
    } else {
        Err(fault(&format!("gave a signal with a rate of {rate} Hz and a start of {} s", header.start)))
    }
}
