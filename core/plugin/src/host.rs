//! The host's side of one call: the functions in `HoloCall`.

use std::ffi::{c_char, c_int, c_void};
use std::ptr;

use holophone_base::wording::printable;
use holophone_base::{Error, Result, error, limits};
use holophone_plugin::abi;
use holophone_plugin::abi::{HoloCall, HoloStream, HoloValue};
use holophone_value::{Array, Quantity, Value};
use num_complex::Complex64;
use rayon::prelude::*;

use super::descriptor::{Hooks, Member, Parameter};
use super::values::{Values, fault, unit_of};

/// A member with its arguments, ready to be called or made into processors.
#[derive(Clone)]
pub struct Request {
    pub member: std::sync::Arc<Member>,
    /// One for each parameter; `Nothing` for one left out.
    pub arguments: Vec<Value>,
    pub seed: u64,
}

/// The plugin holds a pointer to `call`, which is also a pointer to the whole.
#[repr(C)]
struct Host {
    call: HoloCall,
    values: Values,
    error: Option<Error>,
    warnings: Vec<String>,
}

impl Request {
    /// Calls the function. Its warnings are added to `warnings`.
    pub fn call(&self, function: abi::Function, warnings: &mut Vec<String>) -> Result<Value> {
        // SAFETY: the call is as the header describes it.
        let (result, values) = self.serve(0, warnings, |call| unsafe { function(call) }.cast_mut())?;
        values.adopt(result)
    }

    /// Makes a processor's state, which the caller must destroy.
    pub fn create(
        &self,
        hooks: Hooks,
        stream: &mut HoloStream,
        warnings: &mut Vec<String>,
    ) -> Result<*mut c_void> {
        // SAFETY: the call and the stream are as the header describes them.
        Ok(self.serve(1, warnings, |call| unsafe { (hooks.create)(call, stream) })?.0)
    }

    /// Runs `work`, which gives null for failure, with all but the first `hidden` arguments on show.
    fn serve<T>(
        &self,
        hidden: usize,
        warnings: &mut Vec<String>,
        work: impl FnOnce(*mut HoloCall) -> *mut T,
    ) -> Result<(*mut T, Values)> {
        let mut values = Values::default();
        let mut args = vec![ptr::null(); hidden];
        for (param, value) in self.member.params.iter().zip(&self.arguments).skip(hidden) {
            args.push(lend(&mut values, param, value).map_err(|error| error.at(&param.name))?);
        }
        let call = HoloCall {
            size: size_of::<HoloCall>(),
            data: ptr::with_exposed_provenance(self.member.data),
            args: args.as_ptr(),
            seed: self.seed,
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
        };
        let mut host = Host { call, values, error: None, warnings: Vec::new() };
        let result = work((&raw mut host).cast());
        warnings.append(&mut host.warnings);
        match result.is_null() {
            true => Err(host.error.unwrap_or_else(|| fault("failed without saying why"))),
            false => Ok((result, host.values)),
        }
    }
}

/// Brings an argument to the kind that its parameter declares, and shows it to the plugin.
fn lend(values: &mut Values, param: &Parameter, value: &Value) -> Result<*const HoloValue> {
    let ensure_unit = |unit| match unit_of(param.unit) {
        Some(needed) if needed != unit => {
            Err(error!("`{}` must hold {}, not {}", param.name, needed.describe(), unit.describe()))
        }
        _ => Ok(()),
    };
    match param.kind {
        _ if matches!(value, Value::Nothing) => Ok(ptr::null()),
        abi::COUNT => values.lend(value.to::<usize>()?.into()),
        abi::NUMBER => ensure_unit(value.to::<Quantity>()?.unit).and_then(|()| values.lend(value.clone())),
        abi::LIST => values.lend(Value::list(value.to::<Vec<Value>>()?)),
        abi::ARRAY | abi::SIGNAL | abi::COMPLEX => {
            let mut array = value.to::<Array>()?;
            if array.count() > 0 {
                ensure_unit(array.unit)?;
            }
            if param.kind == abi::SIGNAL && array.time().is_none() {
                return Err(
                    error!("`{}` must be a signal", param.name).with_hint("give it a rate with `signal`")
                );
            }
            if param.kind != abi::COMPLEX {
                array.reals()?;
            } else if !array.is_complex() {
                let widened: Vec<Complex64> = array.complexes()?.into_owned();
                array = Array::complex(array.shape(), widened).like(&array);
            }
            values.lend_array(array)
        }
        _ => values.lend(value.clone()),
    }
}

/// Does what the plugin asked for, or keeps the first error and gives null.
///
/// # Safety
/// `call` must be the pointer that `serve` handed out, used on the thread that it was handed to.
unsafe fn answer<T: Default>(call: *mut HoloCall, work: impl FnOnce(&mut Host) -> Result<T>) -> T {
    // SAFETY: the caller's promise; `serve` does not touch the host until the plugin returns.
    let host = unsafe { &mut *call.cast::<Host>() };
    work(host).unwrap_or_else(|error| {
        host.error.get_or_insert(error);
        T::default()
    })
}

/// A table of the plugin's, which must be there unless it is empty.
unsafe fn table<'a, T>(first: *const T, count: usize) -> Result<&'a [T]> {
    if first.is_null() && count > 0 {
        return Err(fault("gave NULL for the items of a list or record"));
    }
    // SAFETY: the plugin has `count` items there.
    Ok(unsafe { abi::slice(first, count) })
}

unsafe extern "C" fn number(call: *mut HoloCall, number: f64, unit: u32) -> *const HoloValue {
    // SAFETY: here and below, the plugin passes the call and the pointers that the header asks for.
    unsafe { answer(call, |host| host.values.number(number, unit)) }
}

unsafe extern "C" fn boolean(call: *mut HoloCall, truth: c_int) -> *const HoloValue {
    // SAFETY: as in `number`.
    unsafe { answer(call, |host| host.values.lend((truth != 0).into())) }
}

unsafe extern "C" fn text(call: *mut HoloCall, text: *const c_char) -> *const HoloValue {
    // SAFETY: as in `number`.
    unsafe { answer(call, |host| host.values.lend(abi::text(text).unwrap_or_default().into())) }
}

unsafe extern "C" fn array(
    call: *mut HoloCall,
    kind: u32,
    axes: usize,
    shape: *const usize,
) -> *mut HoloValue {
    // SAFETY: as in `number`.
    unsafe { answer(call, |host| host.values.output(kind, axes, shape)) }
}

unsafe extern "C" fn list(
    call: *mut HoloCall,
    count: usize,
    items: *const *const HoloValue,
) -> *const HoloValue {
    // SAFETY: as in `number`.
    unsafe { answer(call, |host| host.values.gather(table(items, count)?, None)) }
}

unsafe extern "C" fn record(
    call: *mut HoloCall,
    count: usize,
    names: *const *const c_char,
    items: *const *const HoloValue,
) -> *const HoloValue {
    // SAFETY: as in `number`.
    unsafe {
        answer(call, |host| {
            let names: Vec<_> =
                table(names, count)?.iter().map(|&name| abi::text(name).unwrap_or_default()).collect();
            let mut seen = std::collections::HashSet::new();
            if let Some(name) = names.iter().find(|&name| !seen.insert(name)) {
                return Err(fault(&format!("gave a record with two fields called `{}`", printable(name))));
            }
            host.values.gather(table(items, count)?, Some(names))
        })
    }
}

unsafe extern "C" fn fail(
    call: *mut HoloCall,
    parameter: *const c_char,
    message: *const c_char,
    hint: *const c_char,
) -> *mut c_void {
    // SAFETY: as in `number`.
    unsafe {
        let [parameter, message, hint] =
            [parameter, message, hint].map(|raw| abi::text(raw).map(|text| printable(&text)));
        let error = message.map_or_else(|| fault("failed without saying why"), Error::new);
        let error = hint.into_iter().fold(error, Error::with_hint);
        answer(call, |_| Err(parameter.as_deref().into_iter().fold(error, Error::at)))
    }
}

unsafe extern "C" fn warn(call: *mut HoloCall, message: *const c_char) {
    // SAFETY: as in `number`.
    unsafe {
        answer(call, |host| {
            host.warnings.extend(abi::text(message).map(|text| printable(&text)));
            Ok(())
        })
    }
}

unsafe extern "C" fn has_room(call: *mut HoloCall, bytes: f64) -> c_int {
    // SAFETY: as in `number`.
    unsafe { answer(call, |_| limits::ensure_room(bytes, || "the plugin's work".into()).map(|()| 1)) }
}

unsafe extern "C" fn parallel(_: *mut HoloCall, count: usize, task: Option<abi::Task>, context: *mut c_void) {
    let (Some(task), context) = (task, context.expose_provenance()) else { return };
    // SAFETY: by asking for this, the plugin says that its task and context may be used from any thread.
    let run = |index| unsafe { task(ptr::with_exposed_provenance_mut(context), index) };
    (0..count).into_par_iter().for_each(run);
}
