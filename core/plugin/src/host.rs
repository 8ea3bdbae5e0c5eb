//! The host's side of one call: the functions in `HoloCall`.

use std::ffi::{c_char, c_int, c_void};
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use holophone_base::context::Stop;
use holophone_base::wording::printable;
use holophone_base::{Error, ErrorKind, Result, limits};
use holophone_language::Console;
use holophone_plugin::abi;
use holophone_plugin::abi::{HoloCall, HoloStream, HoloValue};
use holophone_value::Value;
use rayon::prelude::*;

use super::arguments;
use super::descriptor::Hooks;
use super::request::{Engine, Model, Request};
use super::site::Site;
use super::values::{Names, Values, fault};

/// A progress bar moves in this many steps.
const PROGRESS_STEPS: u64 = 1000;

/// The plugin holds a pointer to `call`, which is also a pointer to the whole.
#[repr(C)]
struct Host<'a> {
    call: HoloCall,
    shared: Shared,
    own: Own<'a>,
}

/// What the tasks of a call may use too.
struct Shared {
    site: Site,
    stop: Option<Stop>,
    console: Option<Arc<dyn Console>>,
    /// The steps that the progress bar shows.
    shown: AtomicU64,
}

/// What only the calling thread uses.
struct Own<'a> {
    values: Values,
    error: Option<Error>,
    engine: &'a mut dyn Engine,
    model: Option<Arc<Model>>,
}

impl Request {
    /// Calls the function, which may change an argument in place if only this request held it.
    pub fn call(self, function: abi::Function, engine: &mut dyn Engine) -> Result<Value> {
        // SAFETY: the call is as the header describes it.
        let (result, values) = serve(self, engine, |call| unsafe { function(call) }.cast_mut())?;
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
        Ok(serve(self.without_inputs(), warnings, |call| unsafe { (hooks.create)(call, stream) })?.0)
    }
}

/// Runs `work`, which gives null for failure, with the request's arguments on show.
fn serve<T>(
    request: Request,
    engine: &mut dyn Engine,
    work: impl FnOnce(*mut HoloCall) -> *mut T,
) -> Result<(*mut T, Values)> {
    let Request { member, arguments, seed, model, site } = request;
    let mut values = Values::default();
    let args = arguments::lend(&mut values, &member.params, arguments)?;
    let call = HoloCall {
        size: size_of::<HoloCall>(),
        data: ptr::with_exposed_provenance(member.data),
        args: args.as_ptr(),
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
    let (stop, console) = engine.watchers();
    let shared = Shared { site, stop, console, shown: AtomicU64::new(0) };
    let mut host = Host { call, shared, own: Own { values, error: None, engine, model } };
    let whole = &raw mut host;
    // SAFETY: the site is only ever read.
    let result = unsafe { &(*whole).shared.site }.enter(|| work(whole.cast()));
    let Host { shared: Shared { stop, console, shown, .. }, own, .. } = host;
    if let Some(console) = console.filter(|_| shown.into_inner() > 0) {
        console.progress(PROGRESS_STEPS, PROGRESS_STEPS);
    }
    if result.is_null() {
        stop.iter().try_for_each(Stop::check)?;
        return Err(own.error.unwrap_or_else(|| fault("failed without saying why")));
    }
    Ok((result, own.values))
}

/// Does what the plugin asked for, or keeps the first error and gives null.
///
/// # Safety
/// `call` must be the pointer that `serve` handed out, used on the thread that it was handed to.
unsafe fn answer<T: Default>(call: *mut HoloCall, work: impl FnOnce(&mut Own) -> Result<T>) -> T {
    // SAFETY: the caller's promise; `serve` does not touch the host until the plugin returns.
    let host = unsafe { &mut (*call.cast::<Host>()).own };
    work(host).unwrap_or_else(|error| {
        host.error.get_or_insert(error);
        T::default()
    })
}

/// A table of the plugin's, which must be there unless it is empty.
unsafe fn table<'a, T>(first: *const T, count: usize) -> Result<&'a [T]> {
    if first.is_null() && count > 0 {
        return Err(fault("gave NULL for a table of items or arguments"));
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
            let mut sorted: Vec<_> = names.iter().collect();
            sorted.sort_unstable();
            if let Some([name, _]) = sorted.array_windows().find(|[first, second]| first == second) {
                return Err(fault(&format!("gave a record with two fields called `{}`", printable(name))));
            }
            host.values.gather(table(items, count)?, Some(Names::new(names)))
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
            abi::text(message).into_iter().for_each(|text| host.engine.warn(printable(&text)));
            Ok(())
        })
    }
}

unsafe extern "C" fn has_room(call: *mut HoloCall, bytes: f64) -> c_int {
    // SAFETY: as in `number`.
    unsafe { answer(call, |_| limits::ensure_room(bytes, || "the plugin's work".into()).map(|()| 1)) }
}

unsafe extern "C" fn parallel(
    call: *mut HoloCall,
    count: usize,
    task: Option<abi::Task>,
    context: *mut c_void,
) {
    let (Some(task), context) = (task, context.expose_provenance()) else { return };
    // SAFETY: as in `number`.
    let site = unsafe { &(*call.cast::<Host>()).shared.site };
    // SAFETY: by asking for this, the plugin says that its task and context may be used from any thread.
    let run = |index| site.enter(|| unsafe { task(ptr::with_exposed_provenance_mut(context), index) });
    (0..count).into_par_iter().with_max_len(count.div_ceil(1024).max(1)).for_each(run);
}

unsafe extern "C" fn writable(call: *mut HoloCall, value: *const HoloValue) -> *mut HoloValue {
    // SAFETY: as in `number`.
    unsafe { answer(call, |host| host.values.writable(value)) }
}

unsafe extern "C" fn invoke(
    call: *mut HoloCall,
    node: *const c_char,
    count: usize,
    names: *const *const c_char,
    args: *const *const HoloValue,
) -> *const HoloValue {
    // SAFETY: as in `number`.
    unsafe {
        answer(call, |host| {
            let names = if names.is_null() { &[] } else { table(names, count)? };
            let names: Vec<_> = names.iter().map(|&name| abi::text(name)).collect();
            let arguments = table(args, count)?.iter().enumerate().map(|(position, &argument)| {
                Ok((names.get(position).and_then(Option::as_deref), host.values.adopt(argument)?))
            });
            let arguments = arguments.collect::<Result<_>>()?;
            let result = host.engine.invoke(&abi::text(node).unwrap_or_default(), arguments)?;
            host.values.lend(result)
        })
    }
}

unsafe extern "C" fn progress(call: *mut HoloCall, done: usize, total: usize) -> c_int {
    // SAFETY: as in `number`, but on any thread, which is why only the shared part is touched.
    let Shared { stop, console, shown, .. } = unsafe { &(*call.cast::<Host>()).shared };
    let steps = (done as f64 / total.max(1) as f64 * PROGRESS_STEPS as f64) as u64;
    if let Some(console) = console
        && steps < PROGRESS_STEPS
        && shown.fetch_max(steps, Ordering::Relaxed) < steps
    {
        console.progress(steps, PROGRESS_STEPS);
    }
    (!stop.as_ref().is_some_and(Stop::is_requested)).into()
}

unsafe extern "C" fn memory(call: *mut HoloCall, state: *const HoloValue) -> *const HoloValue {
    // SAFETY: as in `number`.
    unsafe {
        answer(call, |host| {
            let model = host
                .model
                .as_ref()
                .ok_or_else(|| fault("made a memory in a node that does not declare one as its result"))?;
            let state = host.values.adopt(state)?;
            arguments::ensure_fit(&model.store.params[0], state.clone()).map_err(|cause| {
                match cause.kind() {
                    ErrorKind::MemoryLimit => cause,
                    _ => fault(&format!("made a memory that its own `store` refuses: {}", cause.message())),
                }
            })?;
            let memory = host
                .engine
                .invoke("new_memory", vec![(None, Value::Module(model.verbs.clone())), (None, state)])?;
            host.values.lend_memory(memory)
        })
    }
}
