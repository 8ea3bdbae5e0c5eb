//! Reading a plugin's descriptor, and refusing one that breaks the header's rules.

use std::ffi::c_char;
use std::mem::offset_of;
use std::sync::Arc;

use holophone_base::{Result, error};
use holophone_plugin::abi;
use holophone_plugin::abi::{HoloNode, HoloParam, HoloPlugin};
use holophone_value::Value;

use crate::kinds::{accepted, constant};
pub use crate::naming::is_name;
use crate::shapes::Shape;
use crate::values::Names;

/// Far above any real plugin, so that a count of garbage is caught before it is followed.
const MOST_ENTRIES: usize = 10_000;
/// The sizes of the structs in version 1, which are the least that any plugin has.
const PLUGIN_SIZE_1: usize = offset_of!(HoloPlugin, node_count) + size_of::<usize>();
const NODE_SIZE_1: usize = offset_of!(HoloNode, destroy) + size_of::<usize>();
const PARAM_SIZE_1: usize = offset_of!(HoloParam, flags) + size_of::<u64>();

pub struct Descriptor {
    pub name: String,
    pub version: String,
    pub summary: String,
    pub members: Vec<Member>,
}

/// One node of a plugin.
pub struct Member {
    pub name: String,
    /// With its plugin's: `mrm.wavefront`.
    pub title: Arc<str>,
    pub summary: String,
    pub example: String,
    pub params: Vec<Parameter>,
    pub result: u32,
    pub random: bool,
    /// The node's `data`, as an address so that it can cross threads, which the header allows.
    pub data: usize,
    pub function: Option<abi::Function>,
    pub processor: Option<Hooks>,
}

#[derive(Clone, Copy)]
pub struct Hooks {
    pub create: abi::Create,
    pub process: abi::Process,
    pub destroy: abi::Destroy,
}

pub struct Parameter {
    pub name: String,
    pub summary: String,
    pub kind: u32,
    pub unit: u32,
    pub default: Option<Value>,
    pub optional: bool,
    /// Whether it is a signal or a stream that a processor gets block by block.
    pub is_input: bool,
    pub(crate) shape: Option<Shape>,
    /// Whether it is a count that gives the length of the axes of its name.
    pub(crate) is_axis: bool,
    /// Of a record, if it declares them.
    pub fields: Vec<Parameter>,
    pub(crate) field_names: Arc<Names>,
}

impl Descriptor {
    pub fn member(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.name == name)
    }

    pub fn is_model(&self) -> bool {
        self.member("store").is_some_and(|store| !store.params.is_empty()) && self.member("recall").is_some()
    }
}

/// # Safety
/// `entry` must be a plugin's entry point, in a library that stays loaded.
pub unsafe fn read(entry: abi::Entry, name: &str) -> Result<Descriptor> {
    // SAFETY: the caller's promise.
    let raw = unsafe { entry() };
    if raw.is_null() || !raw.is_aligned() {
        return Err(error!("its entry point gave no descriptor"));
    }
    // SAFETY: in every version, a descriptor begins with these two fields.
    let [version, size] = unsafe { raw.cast::<[u32; 2]>().read() };
    if !(1..=abi::ABI_VERSION).contains(&version) {
        let cure = match version > abi::ABI_VERSION {
            true => "update holo, or rebuild the plugin with the header that `holo plugin new` writes",
            false => "begin the descriptor with HOLO_PLUGIN_HEADER",
        };
        let ours = abi::ABI_VERSION;
        return Err(
            error!("it is built for ABI version {version}, and this holo has version {ours}").with_hint(cure)
        );
    }
    // SAFETY: the descriptor is as large as it says, and its pointers are as the header describes them.
    unsafe {
        let plugin: HoloPlugin = table(raw, 1, size, PLUGIN_SIZE_1, "descriptor")?[0];
        let own_name = text(plugin.name);
        if own_name != name {
            return Err(error!("its descriptor takes the name `{own_name}`, but the library is `{name}`")
                .with_hint("the file, the entry point and the descriptor must all have one name"));
        }
        let nodes = table(plugin.nodes, plugin.node_count, plugin.node_size, NODE_SIZE_1, "nodes")?;
        let members = nodes
            .iter()
            .map(|node| member(name, node, plugin.param_size, version))
            .collect::<Result<Vec<_>>>()?;
        ensure_distinct(members.iter().map(|member| member.name.as_str()), "nodes")?;
        let descriptor = Descriptor {
            name: own_name,
            version: text(plugin.version),
            summary: text(plugin.summary),
            members,
        };
        match descriptor.members.iter().find(|member| member.result == abi::MEMORY) {
            Some(maker) if !descriptor.is_model() => {
                Err(error!("`{}` gives a memory, but the plugin is no model", maker.name)
                    .with_hint("a model has the functions `store(state, value)` and `recall(cue, state)`"))
            }
            _ => Ok(descriptor),
        }
    }
}

/// Text that may be missing, made safe to show on a terminal.
unsafe fn text(raw: *const c_char) -> String {
    // SAFETY: the descriptor's strings are null or end in a zero byte.
    holophone_base::wording::printable(&unsafe { abi::text(raw) }.unwrap_or_default())
}

/// Entries `stride` bytes apart. Fields that the plugin's header lacks are zero, and those that ours lacks are skipped.
unsafe fn table<T: Copy>(
    first: *const T,
    count: usize,
    stride: u32,
    least: usize,
    what: &str,
) -> Result<Vec<T>> {
    let stride = stride as usize;
    if stride < least {
        return Err(error!("the size given for its {what} is {stride} bytes, less than the {least} needed")
            .with_hint("begin the descriptor with HOLO_PLUGIN_HEADER"));
    }
    if count > MOST_ENTRIES || (first.is_null() && count > 0) {
        return Err(error!("it claims {count} {what}, but has no such table"));
    }
    // SAFETY: the plugin has `count` entries there, and zero means "absent" in every field of the descriptor's structs.
    Ok((0..count).map(|index| unsafe { abi::read_sized(first.byte_add(index * stride), stride) }).collect())
}

fn ensure_distinct<'a>(names: impl Iterator<Item = &'a str>, what: &str) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    for name in names {
        if !is_name(name) {
            return Err(error!("one of its {what} is called `{name}`, which a script cannot write")
                .with_hint("a name has letters, digits and `_`, and is not a keyword"));
        }
        if !seen.insert(name) {
            return Err(error!("the name `{name}` is already taken by another of its {what}")
                .with_hint("rename one of the two"));
        }
    }
    Ok(())
}

fn unknown_kind(node: &str) -> holophone_base::Error {
    error!("`{node}` has a kind or a unit that this holo does not know").with_hint("update holo")
}

/// Reads the parameters of one node.
struct Parameters<'a> {
    node: &'a str,
    size: u32,
    version: u32,
}

impl Parameters<'_> {
    unsafe fn read(&self, first: *const HoloParam, count: usize, are_fields: bool) -> Result<Vec<Parameter>> {
        // SAFETY: the table and the pointers in it are as the header describes them.
        unsafe {
            let params = table(first, count, self.size, PARAM_SIZE_1, "parameters")?;
            params.iter().map(|param| self.parameter(param, are_fields)).collect()
        }
    }

    unsafe fn parameter(&self, param: &HoloParam, is_field: bool) -> Result<Parameter> {
        // SAFETY: its strings are null or end in a zero byte.
        let (name, summary, default, shape) = unsafe {
            (text(param.name), text(param.summary), abi::text(param.default_value), text(param.shape))
        };
        let (node, HoloParam { kind, unit, flags, .. }) = (self.node, *param);
        if (kind > abi::RECORD && kind != abi::RANGE) || unit > abi::ANY_UNIT {
            return Err(unknown_kind(node));
        }
        let (optional, is_input) = (flags & abi::OPTIONAL != 0, self.version > 1 && flags & abi::INPUT != 0);
        let refusal = |rule: &str| Err(error!("`{name}` of `{node}` breaks a rule: {rule}"));
        if is_field && (optional || is_input || param.field_count > 0) {
            return refusal("a field is never optional or an input, and has no fields of its own");
        }
        if param.field_count > 0 && kind != abi::RECORD {
            return refusal("only a record has fields");
        }
        let shape = match Shape::parse(&shape) {
            _ if shape.is_empty() => None,
            Some(shape) if [abi::ARRAY, abi::COMPLEX, abi::SIGNAL].contains(&kind) && !is_input => {
                Some(shape)
            }
            _ => {
                return refusal(
                    "only an array has a shape, which is written as \"rows, dim\", \"2\" or \"..., dim\"",
                );
            }
        };
        let default = default.map(|source| {
            let kind = accepted(kind, unit);
            constant(&source).filter(|value| kind.contains(value.kind())).ok_or_else(|| {
                error!("it gives `{name}` of `{node}` the default {source:?}, which does not fit")
                    .with_hint(format!("it must be {}, written out as in a script", kind.describe()))
            })
        });
        // SAFETY: the caller's promise holds for a parameter's fields too.
        let fields = unsafe { self.read(param.fields, param.field_count, true)? };
        ensure_distinct(fields.iter().map(|field| field.name.as_str()), &format!("fields of `{name}`"))?;
        let default = default.transpose()?;
        Ok(Parameter {
            name,
            summary,
            kind,
            unit,
            default,
            optional,
            is_input,
            shape,
            is_axis: false,
            field_names: Names::new(fields.iter().map(|field| field.name.clone()).collect()),
            fields,
        })
    }
}

/// Marks the counts that are named like an axis.
fn mark_axes(params: &mut [Parameter]) {
    let all = params.iter().flat_map(|param| param.fields.iter().chain([param]));
    let axes: Vec<String> = all.filter_map(|param| param.shape.as_ref()).flat_map(Shape::names).collect();
    let mark = |param: &mut Parameter| param.is_axis = param.kind == abi::COUNT && axes.contains(&param.name);
    for param in params {
        mark(param);
        param.fields.iter_mut().for_each(mark);
    }
}

unsafe fn member(plugin: &str, node: &HoloNode, param_size: u32, version: u32) -> Result<Member> {
    // SAFETY: the node's pointers are as the header describes them.
    let (name, summary, example) = unsafe { (text(node.name), text(node.summary), text(node.example)) };
    let reader = Parameters { node: &name, size: param_size, version };
    // SAFETY: as above.
    let mut params = unsafe { reader.read(node.params, node.param_count, false)? };
    mark_axes(&mut params);
    let random = node.flags & abi::RANDOM != 0;
    let names = params.iter().map(|param| param.name.as_str()).chain(random.then_some("seed"));
    ensure_distinct(names, &format!("parameters of `{name}`"))?;
    if node.result > abi::MEMORY {
        return Err(unknown_kind(&name));
    }
    let processor = match (node.create, node.process, node.destroy) {
        (Some(create), Some(process), Some(destroy)) => Some(Hooks { create, process, destroy }),
        (None, None, None) if node.call.is_some() => None,
        _ => return Err(error!("`{name}` needs `call`, or all three of `create`, `process` and `destroy`")),
    };
    let can_be_input =
        |param: &Parameter| param.kind == abi::SIGNAL && !param.optional && param.default.is_none();
    if processor.is_some() {
        let Some(first) = params.first_mut().filter(|first| can_be_input(first)) else {
            return Err(error!("`{name}` is a processor, so its first parameter must be a required signal"));
        };
        first.is_input = true;
    }
    if params.iter().any(|param| param.is_input && !(processor.is_some() && can_be_input(param))) {
        return Err(error!("`{name}` has an input that is not a required signal of a processor"));
    }
    let (result, data, function) = (node.result, node.data.expose_provenance(), node.call);
    let title = format!("{plugin}.{name}").into();
    Ok(Member { name, title, summary, example, params, result, random, data, function, processor })
}
