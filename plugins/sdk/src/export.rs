//! The descriptor that the host reads, and the C functions behind it.

use std::ffi::{CString, c_char, c_void};
use std::{ptr, slice};

use crate::abi::{self, HoloCall, HoloNode, HoloParam, HoloPlugin, HoloStream, HoloValue};
use crate::call::Call;
use crate::declare::{Node, Param, Processor, Setup};
use crate::error::{Result, guard, quieten_panics};

/// A plugin's descriptor, with everything that it points to. Only [`plugin!`](crate::plugin) makes one.
#[derive(Default)]
pub struct Descriptor {
    plugin: HoloPlugin,
    nodes: Vec<HoloNode>,
    params: Vec<Vec<HoloParam>>,
    texts: Vec<Vec<u8>>,
}

// SAFETY: it points only to its own buffers and to static nodes, and none of them changes once it is made.
unsafe impl Send for Descriptor {}
// SAFETY: as above.
unsafe impl Sync for Descriptor {}

impl Descriptor {
    /// Lays the declarations out as the header has them.
    pub fn new(name: &str, version: &str, summary: &str, nodes: &'static [Node]) -> Self {
        quieten_panics();
        let mut this = Self::default();
        this.nodes = nodes.iter().map(|node| this.node(node)).collect();
        this.plugin = HoloPlugin {
            abi_version: abi::ABI_VERSION,
            size: size_of::<HoloPlugin>() as u32,
            node_size: size_of::<HoloNode>() as u32,
            param_size: size_of::<HoloParam>() as u32,
            name: this.keep(name),
            version: this.keep(version),
            summary: this.keep(summary),
            nodes: this.nodes.as_ptr(),
            node_count: nodes.len(),
        };
        this
    }

    /// What the library's entry point returns.
    pub fn as_ptr(&'static self) -> *const HoloPlugin {
        &self.plugin
    }

    fn keep(&mut self, text: &str) -> *const c_char {
        let bytes = abi::c_string(text).into_bytes_with_nul();
        let first = bytes.as_ptr().cast();
        self.texts.push(bytes);
        first
    }

    fn node(&mut self, node: &'static Node) -> HoloNode {
        HoloNode {
            name: self.keep(node.name),
            summary: self.keep(node.summary),
            example: node.example.map_or(ptr::null(), |script| self.keep(script)),
            params: self.params(node.params),
            param_count: node.params.len(),
            result: node.result.codes().0,
            flags: if node.random { abi::RANDOM } else { 0 },
            data: ptr::from_ref(node).cast(),
            call: node.function.and(Some(call as abi::Function)),
            create: node.constructor.and(Some(create as abi::Create)),
            process: node.constructor.and(Some(process as abi::Process)),
            destroy: node.constructor.and(Some(destroy as abi::Destroy)),
        }
    }

    fn params(&mut self, params: &[Param]) -> *const HoloParam {
        let table: Vec<_> = params.iter().map(|param| self.param(param)).collect();
        let first = table.as_ptr();
        self.params.push(table);
        first
    }

    fn param(&mut self, param: &Param) -> HoloParam {
        let (kind, unit) = param.kind.codes();
        HoloParam {
            name: self.keep(param.name),
            summary: self.keep(param.summary),
            kind,
            unit,
            default_value: param.default.map_or(ptr::null(), |source| self.keep(source)),
            flags: if param.optional { abi::OPTIONAL } else { 0 }
                | if param.is_input { abi::INPUT } else { 0 },
            shape: param.shape.map_or(ptr::null(), |axes| self.keep(axes)),
            fields: self.params(param.fields),
            field_count: param.fields.len(),
        }
    }
}

/// Runs `work` for the node that was called, and tells the host of its failure or panic.
///
/// # Safety
/// `raw` must be the host's call of a node of a [`Descriptor`].
unsafe fn serve<T>(raw: *mut HoloCall, work: impl FnOnce(&Node, &mut Call) -> Result<T>) -> Option<T> {
    // SAFETY: the host hands back the `data` that `Descriptor::node` set.
    let (node, mut call) = unsafe {
        let node = &*(*raw).data.cast::<Node>();
        (node, Call::new(raw, node.params))
    };
    guard(|| work(node, &mut call)).inspect_err(|error| call.fail(error)).ok()
}

pub(crate) unsafe extern "C" fn call(raw: *mut HoloCall) -> *const HoloValue {
    let work = |node: &Node, call: &mut Call| Ok(call.give(&node.function.expect("it is a function")(call)?));
    // SAFETY: the host calls this as the header says.
    unsafe { serve(raw, work) }.unwrap_or_default()
}

struct Running {
    processor: Box<dyn Processor>,
    channels: (usize, usize),
    failure: Option<CString>,
}

pub(crate) unsafe extern "C" fn create(raw: *mut HoloCall, stream: *mut HoloStream) -> *mut c_void {
    // SAFETY: the host lends the stream for the length of the call, and it is as large as it says.
    let (given, inputs) = unsafe {
        let given = abi::read_sized(stream, (*stream).size);
        (given, abi::slice(given.input_channels, given.input_count))
    };
    let work = |node: &Node, call: &mut Call| {
        call.input_channels = if inputs.is_empty() { vec![given.channels] } else { inputs.to_vec() };
        let setup = Setup { rate: given.rate, channels: given.channels, max_frames: given.max_frames };
        let processor = node.constructor.expect("it is a processor")(call, setup)?;
        let channels = (setup.channels, processor.channels(call.input_channels[0]));
        let answers = (channels.1, processor.latency(), processor.tail());
        // SAFETY: every version has these fields, for `create` to change.
        unsafe { ((*stream).output_channels, (*stream).latency, (*stream).tail) = answers };
        Ok(Box::into_raw(Box::new(Running { processor, channels, failure: None })).cast::<c_void>())
    };
    // SAFETY: the host calls this as the header says.
    unsafe { serve(raw, work) }.unwrap_or_default()
}

pub(crate) unsafe extern "C" fn process(
    state: *mut c_void,
    input: *const f64,
    output: *mut f64,
    frames: usize,
) -> *const c_char {
    // SAFETY: the state came from `create`, one thread has it at a time, and the blocks have its channels.
    let (running, input, output) = unsafe {
        let running = &mut *state.cast::<Running>();
        let (ins, outs) = running.channels;
        (running, abi::slice(input, ins * frames), slice::from_raw_parts_mut(output, outs * frames))
    };
    if running.failure.is_none()
        && let Err(error) = guard(|| running.processor.process(input, output, frames))
    {
        running.failure = Some(abi::c_string(&error.message));
    }
    running.failure.as_ref().map_or(ptr::null(), |message| message.as_ptr())
}

pub(crate) unsafe extern "C" fn destroy(state: *mut c_void) {
    // SAFETY: the state came from `create`, and the host gives it back once.
    let running = unsafe { Box::from_raw(state.cast::<Running>()) };
    // A panic while dropping has nobody left to tell.
    let _ = guard(|| {
        drop(running);
        Ok(())
    });
}
