//! Reading a plugin's descriptor, and refusing one that breaks the header's rules.

use std::ffi::c_char;

use holophone_base::{Result, error};
use holophone_plugin::abi;
use holophone_plugin::abi::{HoloNode, HoloParam, HoloPlugin};

/// Far above any real plugin, so that a count of garbage is caught before it is followed.
const MOST_ENTRIES: usize = 10_000;

pub struct Descriptor {
    pub name: String,
    pub version: String,
    pub summary: String,
    pub members: Vec<Member>,
}

/// One node of a plugin.
pub struct Member {
    pub name: String,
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
    pub default: Option<String>,
    pub optional: bool,
}

/// Whether a script could write this as a name.
pub fn is_name(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && holophone_grammar::parse(&format!("let {text} = 0")).is_ok()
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
    if version != abi::ABI_VERSION {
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
        let plugin: HoloPlugin = table(raw, 1, size, "descriptor")?[0];
        let own_name = text(plugin.name);
        if own_name != name {
            return Err(error!("its descriptor takes the name `{own_name}`, but the library is `{name}`")
                .with_hint("the file, the entry point and the descriptor must all have one name"));
        }
        let nodes = table(plugin.nodes, plugin.node_count, plugin.node_size, "nodes")?;
        let members = nodes.iter().map(|node| member(node, plugin.param_size)).collect::<Result<Vec<_>>>()?;
        ensure_distinct(members.iter().map(|member| member.name.as_str()), "nodes")?;
        Ok(Descriptor {
            name: own_name,
            version: text(plugin.version),
            summary: text(plugin.summary),
            members,
        })
    }
}

/// Text that may be missing, made safe to show on a terminal.
unsafe fn text(raw: *const c_char) -> String {
    // SAFETY: the descriptor's strings are null or end in a zero byte.
    holophone_base::wording::printable(&unsafe { abi::text(raw) }.unwrap_or_default())
}

/// Entries `stride` bytes apart. A plugin built with a later header has fields after ours, which are skipped.
unsafe fn table<T: Copy>(first: *const T, count: usize, stride: u32, what: &str) -> Result<Vec<T>> {
    if (stride as usize) < size_of::<T>() {
        return Err(error!(
            "the size given for its {what} is {stride} bytes, less than the {} needed",
            size_of::<T>()
        )
        .with_hint("begin the descriptor with HOLO_PLUGIN_HEADER"));
    }
    if count > MOST_ENTRIES || (first.is_null() && count > 0) {
        return Err(error!("it claims {count} {what}, but has no such table"));
    }
    // SAFETY: the plugin has `count` entries there, each at least as large as `T`.
    Ok((0..count).map(|index| unsafe { first.byte_add(index * stride as usize).read_unaligned() }).collect())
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

unsafe fn member(node: &HoloNode, param_size: u32) -> Result<Member> {
    // SAFETY: the node's pointers are as the header describes them.
    let (name, summary, example, params) = unsafe {
        let params: Vec<HoloParam> = table(node.params, node.param_count, param_size, "parameters")?;
        let params = params.iter().map(|param| Parameter {
            name: text(param.name),
            summary: text(param.summary),
            kind: param.kind,
            unit: param.unit,
            default: abi::text(param.default_value),
            optional: param.flags & abi::OPTIONAL != 0,
        });
        (text(node.name), text(node.summary), text(node.example), params.collect::<Vec<_>>())
    };
    let random = node.flags & abi::RANDOM != 0;
    let names = params.iter().map(|param| param.name.as_str()).chain(random.then_some("seed"));
    ensure_distinct(names, &format!("parameters of `{name}`"))?;
    if node.result > abi::RECORD
        || params.iter().any(|param| param.kind > abi::RECORD || param.unit > abi::ANY_UNIT)
    {
        return Err(
            error!("`{name}` has a kind or a unit that this holo does not know").with_hint("update holo")
        );
    }
    let processor = match (node.create, node.process, node.destroy) {
        (Some(create), Some(process), Some(destroy)) => Some(Hooks { create, process, destroy }),
        (None, None, None) if node.call.is_some() => None,
        _ => return Err(error!("`{name}` needs `call`, or all three of `create`, `process` and `destroy`")),
    };
    let is_input =
        |param: &Parameter| param.kind == abi::SIGNAL && !param.optional && param.default.is_none();
    if processor.is_some() && !params.first().is_some_and(is_input) {
        return Err(error!("`{name}` is a processor, so its first parameter must be a required signal"));
    }
    let (result, data, function) = (node.result, node.data.expose_provenance(), node.call);
    Ok(Member { name, summary, example, params, result, random, data, function, processor })
}
