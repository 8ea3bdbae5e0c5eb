//! Neural storage: `field`, `transmit`, and what the verbs of every memory do to a field.

use std::sync::{Arc, LazyLock};

use holophone_base::limits::ensure_numbers;
use holophone_base::saved::Archive;
use holophone_base::wording::{count, printable};
use holophone_base::{Result, error};
use holophone_language::{Call, Memory, Node, memory_value};
use holophone_memory::field::{Constants, Field};
use holophone_value::{Array, Function, Kind, Module, Unit, Value};

use super::verbs::{matching_waveforms_only, take_memory};

pub(super) const KIND: &str = Field::KIND;

static MODEL: LazyLock<Arc<Module>> = LazyLock::new(|| {
    let store = Node::declare("store", "A field stores one wavefront under another.")
        .required("memory", Kind::MEMORY, "")
        .required("value", Kind::ARRAY, "")
        .optional("key", Kind::ARRAY, "The wavefront that recalls it.")
        .default("exposure", Kind::NUMBER, 1.0, "How long the two wavefronts meet.")
        .gives(Kind::MEMORY)
        .run(|call| coded_field(call, "memory")?.store(call));
    let recall = Node::declare("recall", "A field gives −(τ − mean τ)·cue.")
        .required("cue", Kind::ARRAY, "")
        .tolerates(Kind::TEXT)
        .required("memory", Kind::MEMORY, "");
    let recall = matching_waveforms_only(recall)
        .gives(Kind::BARE_ARRAY | Kind::SIGNAL)
        .run(|call| coded_field(call, "memory")?.light(call, "cue", Field::recall, Field::recall));
    Node::model(KIND, vec![store, recall])
});

pub(super) fn nodes() -> Vec<Node> {
    vec![
        Node::declare("field", "An empty field of neurons: Cavanagh's exponential-τ storage.")
            .details(
                "`store(f, b, key: a, exposure: t)` multiplies each neuron's transmission τ by \
                 exp(−alpha·t·exposure(a, b)). `recall(a, f)` gives −(τ − mean τ)·a, which holds a weak copy of b; \
                 `project` measures it. The trace is ln τ. A field has `.neurons`, `.items`, `.code`, `.alpha`, \
                 `.lambda` and `.decay`.",
            )
            .required("neurons", Kind::NUMBER, "How many neurons it has.")
            .required(
                "code",
                Kind::MODULE | Kind::RECORD,
                "Anything with the functions `wavefront` and `exposure`, such as `mrm`, `drc` or a `.holo` file.",
            )
            .required("alpha", Kind::NUMBER, "How strongly an exposure weakens a neuron; 0.1 is typical.")
            .default("lambda", Kind::NUMBER, 1.0, "The transmission with nothing stored.")
            .default("decay", Kind::NUMBER, 0.0, "Each store first multiplies the exposure so far by exp(−decay).")
            .makes(&MODEL)
            .example(
                "use mrm\n\
                 let a = mrm.wavefront(4096)\n\
                 let b = mrm.wavefront(4096)\n\
                 let memory = field(4096, code: mrm, alpha: 0.1) |> store(b, key: a)\n\
                 print(project(recall(a, memory), b))",
            )
            .run(field),
        Node::declare("transmit", "What a field lets through of a wavefront: τ·a.")
            .required("a", Kind::ARRAY, "A wavefront, or several along leading axes.")
            .required("f", Kind::MEMORY, "A field.")
            .gives(Kind::BARE_ARRAY | Kind::SIGNAL)
            .example(
                "use drc\n\
                 let a = drc.wavefront(4096)\n\
                 let memory = field(4096, code: drc, alpha: 0.1) |> store(drc.wavefront(4096), key: a)\n\
                 print(project(transmit(a, memory), a))",
            )
            .run(|call| coded_field(call, "f")?.light(call, "a", Field::transmit, Field::transmit)),
    ]
}

#[derive(Clone)]
struct CodedField {
    field: Field,
    /// The code's `exposure`. A field that was read from a file knows only the code's name.
    exposure: Option<Function>,
}

/// A saved field. No code is loaded.
pub fn restore(archive: Archive<'static>) -> Result<Value> {
    Ok(memory_value(CodedField { field: Field::restore(archive)?, exposure: None }))
}

/// The name of a code, and its `exposure`. A record has the name in its field `name`, or else "unnamed".
fn read_code(code: &Value) -> Result<(String, Function)> {
    let (name, members) = match code {
        Value::Module(module) => (module.name.clone(), &module.members),
        Value::Record(record) => (record.get("name").map_or(Ok("unnamed".into()), Value::to)?, &**record),
        other => return Err(error!("a code is a module, not {}", other.describe())),
    };
    let function = |member: &str| match members.get(member) {
        Some(Value::Function(function)) => Ok(function.clone()),
        _ => Err(error!("`{name}` is not a code: it has no function `{member}`")
            .with_hint("a code has `wavefront(neurons)` and `exposure(a, b)`, as `mrm` and `drc` do")),
    };
    let exposure = function("wavefront").and(function("exposure"))?;
    Ok((name, exposure))
}

fn field(call: &mut Call) -> Result<Value> {
    let (code, exposure) = read_code(call.value("code")).map_err(|error| error.at("code"))?;
    let (alpha, lambda, decay) = (call.get("alpha")?, call.get("lambda")?, call.get("decay")?);
    let field = Field::new(call.get("neurons")?, Constants { code, alpha, lambda, decay, items: 0 })?;
    Ok(memory_value(CodedField { field, exposure: Some(exposure) }))
}

fn coded_field(call: &mut Call, name: &str) -> Result<Arc<CodedField>> {
    take_memory(call, name, &MODEL)
}

type Pass<T> = fn(&Field, &mut [T]) -> Result<()>;

impl CodedField {
    /// The argument `name` as wavefronts: only one, unless `several` allows leading axes.
    fn wavefronts(&self, call: &mut Call, name: &str, several: bool) -> Result<Array> {
        let neurons = self.field.neurons();
        if !Kind::ARRAY.contains(call.value(name).kind()) {
            let given = call.value(name).describe();
            return Err(error!("a field takes a wavefront for `{name}`, not {given}")
                .with_hint(format!("`{}.wavefront({neurons})` makes one", self.code()))
                .at(name));
        }
        let array: Array = call.take(name)?;
        let hint = match array.shape() {
            [.., length] if *length != neurons => {
                "it needs a value for each; to give only a part, make the rest zero"
            }
            [_] => return Ok(array),
            [_, ..] if several => return Ok(array),
            _ => "store one pair of wavefronts at a time, with `fold`",
        };
        let (neurons, shape) = (count(neurons, "neuron"), array.shape());
        Err(error!("the field has {neurons}, but `{name}` has the shape {shape:?}").with_hint(hint).at(name))
    }

    fn store(self: Arc<Self>, call: &mut Call) -> Result<Value> {
        if !call.has("key") {
            return Err(error!("a field stores a value under a key, and none is given")
                .with_hint("write `store(f, b, key: a)`, with two wavefronts"));
        }
        let time = call.finite("exposure")?;
        if time < 0.0 {
            return Err(error!("`exposure` cannot be negative, and it is {time}").at("exposure"));
        }
        let exposure = self.exposure(call)?;
        let pair = [self.wavefronts(call, "key", false)?, self.wavefronts(call, "value", false)?];
        let given = call.apply(&exposure, pair.map(Value::from).into())?;
        let neurons = self.field.neurons();
        let Some(pattern) = given.to::<Array>().ok().filter(|pattern| self.fits(pattern)) else {
            return Err(error!(
                "`{}.exposure` gave a result of the wrong shape: {}",
                self.code(),
                given.describe()
            )
            .with_hint(format!(
                "it must give one plain real number for each neuron, in the shape [{neurons}]"
            )));
        };
        if Arc::strong_count(&self) > 1 {
            ensure_numbers(neurons as f64, || "a copy of the field".into())?;
        }
        let field = Arc::unwrap_or_clone(self).field.expose(pattern.reals()?, time)?;
        Ok(memory_value(Self { field, exposure: Some(exposure) }))
    }

    /// Sends the argument `name` through the field, in place if nothing else holds it.
    fn light(
        &self,
        call: &mut Call,
        name: &str,
        real: Pass<f64>,
        complex: Pass<num_complex::Complex64>,
    ) -> Result<Value> {
        let wavefronts = self.wavefronts(call, name, true)?;
        let (shape, unit, axis) = (wavefronts.shape().to_vec(), wavefronts.unit, wavefronts.axis);
        let lit = if wavefronts.is_complex() {
            let mut values = wavefronts.into_complexes()?;
            complex(&self.field, &mut values).map(|()| Array::complex(&shape, values))
        } else {
            let mut values = wavefronts.into_reals()?;
            real(&self.field, &mut values).map(|()| Array::real(&shape, values))
        };
        Ok(lit?.with_unit(unit).with_axis(axis).into())
    }

    fn code(&self) -> String {
        printable(&self.field.constants().code)
    }

    fn exposure(&self, call: &Call) -> Result<Function> {
        if let Some(exposure) = &self.exposure {
            return Ok(exposure.clone());
        }
        let code = self.code();
        let module = call.module(&code).ok_or_else(|| {
            error!("this field was saved with the code `{code}`, which is not in use").with_hint(format!(
                "to store in it, first write `use {code}`, or `use \"{code}.holo\" as {code}`"
            ))
        })?;
        Ok(read_code(&Value::Module(module))?.1)
    }

    /// Whether this is one plain real number for each neuron.
    fn fits(&self, array: &Array) -> bool {
        array.shape() == [self.field.neurons()] && !array.is_complex() && array.unit == Unit::PLAIN
    }
}

impl Memory for CodedField {
    fn kind(&self) -> &'static str {
        KIND
    }

    fn model(&self) -> Option<Arc<Module>> {
        Some(MODEL.clone())
    }

    fn describe(&self) -> String {
        let (neurons, items) = (self.field.neurons(), self.field.constants().items as usize);
        format!("field of {} in the code {}, {}", count(neurons, "neuron"), self.code(), count(items, "item"))
    }

    fn properties(&self) -> Vec<(&'static str, Value)> {
        let Constants { code, alpha, lambda, decay, items } = self.field.constants().clone();
        vec![
            ("neurons", self.field.neurons().into()),
            ("items", (items as f64).into()),
            ("code", code.into()),
            ("alpha", alpha.into()),
            ("lambda", lambda.into()),
            ("decay", decay.into()),
        ]
    }

    fn trace(&self) -> Result<Value> {
        ensure_numbers(self.field.neurons() as f64, || "the field's trace".into())?;
        Ok(Array::vector(self.field.trace().to_vec()).into())
    }

    fn with_trace(&self, trace: Value) -> Result<Value> {
        let trace: Array = trace.to()?;
        if !self.fits(&trace) {
            let (neurons, given) = (self.field.neurons(), Value::from(trace).describe());
            return Err(error!(
                "this field's trace is ln τ, plain real numbers in the shape [{neurons}], not {given}"
            ));
        }
        Ok(memory_value(Self {
            field: self.field.with_trace(trace.into_reals()?)?,
            exposure: self.exposure.clone(),
        }))
    }

    fn saved(&self) -> Result<Archive<'_>> {
        self.field.archive()
    }
}
