//! A small host for tests, behind the same `HoloCall` as the real one. It keeps every value until it is dropped.

use std::any::Any;
use std::ffi::{CString, c_char, c_int, c_void};
use std::ptr;

use super::{Data, Elements, StandIn};
use crate::abi::{self, HoloCall, HoloValue};
use crate::array::Complex;
use crate::declare::Node;
use crate::error::Error;

/// The node holds a pointer to `call`, which is also a pointer to the whole.
#[repr(C)]
pub(super) struct Host<'t> {
    call: HoloCall,
    stand_ins: &'t [StandIn],
    /// Vectors, whose elements stay where they are.
    kept: Vec<Box<dyn Any>>,
    pub error: Option<Error>,
    pub warnings: Vec<String>,
}

impl<'t> Host<'t> {
    pub fn new(node: &Node, seed: u64, arguments: &[Option<Data>], stand_ins: &'t [StandIn]) -> Self {
        let call = HoloCall {
            size: size_of::<HoloCall>(),
            data: ptr::from_ref(node).cast(),
            args: ptr::null(),
            seed,
            number,
            boolean,
            text,
            array,
            list,
            record,
            fail,
            warn,
            has_room,
            parallel,
            writable: Some(writable),
            invoke: Some(invoke),
            progress: Some(progress),
            memory: Some(memory),
        };
        let mut host = Self { call, stand_ins, kept: Vec::new(), error: None, warnings: Vec::new() };
        let args =
            arguments.iter().map(|data| data.as_ref().map_or(ptr::null(), |data| host.lend(data))).collect();
        host.call.args = host.keep(args);
        host
    }

    pub fn as_call(&mut self) -> *mut HoloCall {
        ptr::from_mut(self).cast()
    }

    fn keep<T: 'static>(&mut self, mut items: Vec<T>) -> *mut T {
        let first = items.as_mut_ptr();
        self.kept.push(Box::new(items));
        first
    }

    fn keep_text(&mut self, text: &str) -> *const c_char {
        self.keep(CString::into_bytes_with_nul(abi::c_string(text))).cast()
    }

    fn lend(&mut self, data: &Data) -> *const HoloValue {
        let blank = HoloValue::default();
        let header = match data {
            Data::Number(number) => HoloValue { kind: abi::NUMBER, number: *number, ..blank },
            Data::Boolean(truth) => HoloValue { kind: abi::BOOLEAN, number: f64::from(*truth), ..blank },
            Data::Text(text) => HoloValue { kind: abi::TEXT, text: self.keep_text(text), ..blank },
            Data::Array(array) => self.array_header(abi::ARRAY, array),
            Data::Complex(array) => self.array_header(abi::COMPLEX, array),
            Data::List(items) => {
                let items: Vec<_> = items.iter().map(|item| self.lend(item)).collect();
                return self.gather(&items, None);
            }
            Data::Record(fields) => {
                let items: Vec<_> = fields.iter().map(|(_, item)| self.lend(item)).collect();
                return self.gather(&items, Some(fields.iter().map(|(name, _)| name.clone()).collect()));
            }
        };
        self.keep(vec![header])
    }

    fn array_header<T: Copy + 'static>(&mut self, kind: u32, array: &Elements<T>) -> HoloValue {
        let (count, axes) = (array.values.len(), array.shape.len());
        let (data, shape) = (self.keep(array.values.clone()).cast(), self.keep(array.shape.clone()));
        HoloValue { kind, count, axes, shape, data, rate: array.rate, ..HoloValue::default() }
    }

    fn gather(&mut self, items: &[*const HoloValue], names: Option<Vec<String>>) -> *const HoloValue {
        let kind = if names.is_some() { abi::RECORD } else { abi::LIST };
        let names = names.iter().flatten().map(|name| self.keep_text(name)).collect();
        let (count, items, names) = (items.len(), self.keep(items.to_vec()), self.keep(names));
        self.keep(vec![HoloValue { kind, count, items, names, ..HoloValue::default() }])
    }
}

/// # Safety
/// `raw` must be a value of a [`Host`] that still lives.
pub(super) unsafe fn read(raw: *const HoloValue) -> Data {
    // SAFETY: the caller's promise; each kind has the fields that the header gives it.
    unsafe {
        let value = *raw;
        let (shape, rate) = (abi::slice(value.shape, value.axes).to_vec(), value.rate);
        let items = || abi::slice(value.items, value.count).iter().map(|&item| read(item));
        match value.kind {
            abi::NUMBER => Data::Number(value.number),
            abi::BOOLEAN => Data::Boolean(value.number != 0.0),
            abi::TEXT => Data::Text(abi::text(value.text).unwrap_or_default()),
            abi::ARRAY if shape.is_empty() => Data::Number(*value.data),
            abi::ARRAY => {
                Data::Array(Elements { values: abi::slice(value.data, value.count).to_vec(), shape, rate })
            }
            abi::COMPLEX => Data::Complex(Elements {
                values: abi::slice(value.data.cast(), value.count).to_vec(),
                shape,
                rate,
            }),
            abi::LIST => Data::List(items().collect()),
            _ => Data::Record(texts(value.names, value.count).into_iter().zip(items()).collect()),
        }
    }
}

unsafe fn texts(first: *const *const c_char, count: usize) -> Vec<String> {
    // SAFETY: the SDK passes `count` strings, each of which may be null.
    unsafe { abi::slice(first, count).iter().map(|&text| abi::text(text).unwrap_or_default()).collect() }
}

/// Defines the functions of `HoloCall`, each with the host at hand.
macro_rules! callbacks {
    ($(fn $name:ident($host:pat $(, $argument:ident: $type:ty)*) -> $result:ty $body:block)*) => {$(
        unsafe extern "C" fn $name(call: *mut HoloCall $(, $argument: $type)*) -> $result {
            // SAFETY: only the SDK calls these, with the call and the pointers that the header asks for.
            unsafe {
                let $host = &mut *call.cast::<Host>();
                $body
            }
        }
    )*};
}

callbacks! {
    fn number(host, number: f64, _unit: u32) -> *const HoloValue {
        host.lend(&number.into())
    }

    fn boolean(host, truth: c_int) -> *const HoloValue {
        host.lend(&(truth != 0).into())
    }

    fn text(host, text: *const c_char) -> *const HoloValue {
        host.lend(&Data::Text(abi::text(text).unwrap_or_default()))
    }

    fn array(host, kind: u32, axes: usize, shape: *const usize) -> *mut HoloValue {
        let shape = abi::slice(shape, axes).to_vec();
        let count = shape.iter().product();
        let zeros = match kind {
            abi::COMPLEX => Data::Complex(Elements { values: vec![Complex::default(); count], shape, rate: 0.0 }),
            _ => Data::array(vec![0.0; count], &shape),
        };
        host.lend(&zeros).cast_mut()
    }

    fn list(host, count: usize, items: *const *const HoloValue) -> *const HoloValue {
        host.gather(abi::slice(items, count), None)
    }

    fn record(host, count: usize, names: *const *const c_char, items: *const *const HoloValue) -> *const HoloValue {
        host.gather(abi::slice(items, count), Some(texts(names, count)))
    }

    fn fail(host, parameter: *const c_char, message: *const c_char, hint: *const c_char) -> *mut c_void {
        let (parameter, hint) = (abi::text(parameter), abi::text(hint));
        host.error.get_or_insert(Error { message: abi::text(message).unwrap_or_default(), hint, parameter });
        ptr::null_mut()
    }

    fn warn(host, message: *const c_char) -> () {
        host.warnings.extend(abi::text(message))
    }

    fn invoke(host, node: *const c_char, count: usize, _names: *const *const c_char, args: *const *const HoloValue) -> *const HoloValue {
        let node = abi::text(node).unwrap_or_default();
        let arguments: Vec<_> = abi::slice(args, count).iter().map(|&argument| read(argument)).collect();
        let outcome = match host.stand_ins.iter().find(|(name, _)| *name == node) {
            Some((_, stand_in)) => crate::error::guard(|| Ok(stand_in(&arguments))),
            None => Err(Error::new(format!("the node calls `{node}`, and the test gives it no `stand_in`"))),
        };
        outcome.map(|result| host.lend(&result)).unwrap_or_else(|error| {
            host.error.get_or_insert(error);
            ptr::null()
        })
    }
}

extern "C" fn has_room(_: *mut HoloCall, _bytes: f64) -> c_int {
    1
}

extern "C" fn progress(_: *mut HoloCall, _done: usize, _total: usize) -> c_int {
    1
}

/// Every array here is a copy already.
extern "C" fn writable(_: *mut HoloCall, value: *const HoloValue) -> *mut HoloValue {
    value.cast_mut()
}

extern "C" fn memory(_: *mut HoloCall, state: *const HoloValue) -> *const HoloValue {
    state
}

/// Goes backwards, so that work which counts on the order of its tasks is found out.
unsafe extern "C" fn parallel(_: *mut HoloCall, count: usize, task: Option<abi::Task>, context: *mut c_void) {
    // SAFETY: the task and its context belong together.
    task.into_iter().for_each(|task| (0..count).rev().for_each(|index| unsafe { task(context, index) }));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Kind, Param};

    #[test]
    fn nothing_is_read_beyond_the_size_that_an_older_host_gives() {
        const NODE: Node = Node::function("same", "", |call| Ok(call.writable::<f64>("x")?.into()))
            .params(&[Param::new("x", Kind::Array, "")]);
        let mut host = Host::new(&NODE, 0, &[Some([1.0].into())], &[]);
        host.call.size = std::mem::offset_of!(HoloCall, writable);
        // SAFETY: the call is as the first version of the header describes it.
        assert!(unsafe { crate::export::call(host.as_call()) }.is_null());
        assert_eq!(host.error.unwrap().message, "the plugin needs a newer host");
    }
}
