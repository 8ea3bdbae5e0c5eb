//! Lists, records and text.

use holophone_base::{Result, error, limits, wording};
use holophone_language::{Declaration, Node};
use holophone_value::{Axis, Function, Items, Kind, List, Quantity, Record, Unit, Value};

const MOST_DECIMALS: usize = 100;

pub(super) fn nodes() -> Vec<Node> {
    vec![
        len(),
        map(),
        filter(),
        fold(),
        scan(),
        append(),
        zip(),
        enumerate(),
        contains(),
        keys(),
        text(),
        number(),
        format(),
        join(),
        split(),
        replace(),
    ]
}

fn len() -> Node {
    Node::declare("len", "The samples of a signal, the bins of a spectrum, the length of an array's first axis, or the items of a list, record or text.")
        .required("x", Kind::ARRAY | Kind::RECORD | Kind::TEXT, "What to measure.")
        .gives(Kind::NUMBER)
        .example("print(len(silence(1s, rate: 8kHz)))")
        .run(|call| {
            Ok(Value::from(match call.value("x") {
                Value::Array(signal) if signal.axis != Axis::Index => signal.length(),
                Value::Record(record) => record.len(),
                Value::Text(text) => text.chars().count(),
                _ => call.get::<Items>("x")?.len(),
            }))
        })
}

fn over_items(name: &str, summary: &str, example: &str) -> Declaration {
    Node::declare(name, summary)
        .required("items", Kind::ARRAY, "An array's items lie along its first axis.")
        .gives(Kind::LIST)
        .example(example)
}

fn map() -> Node {
    over_items("map", "The list of a function's values at each item.", "print(map([1, 2, 3], fn(x) = x ^ 2))")
        .required("f", Kind::FUNCTION, "Called with each item.")
        .run(|call| call.map(&call.get("f")?, &call.get("items")?).map(Value::list))
}

fn filter() -> Node {
    over_items(
        "filter",
        "The items for which a function is true.",
        "print(filter(0..10, fn(n) = mod(n, 3) == 0))",
    )
    .required("f", Kind::FUNCTION, "Called with each item.")
    .run(|call| {
        let items: Items = call.get("items")?;
        let verdicts =
            call.map(&call.get("f")?, &items)?.iter().map(Value::to).collect::<Result<Vec<bool>>>();
        let verdicts = verdicts.map_err(|error| error.at("f"))?;
        Ok(Value::list(items.iter().zip(verdicts).filter_map(|(item, keep)| keep.then_some(item))))
    })
}

fn carrying(name: &str, summary: &str) -> Declaration {
    over_items(name, summary, &format!("print({name}([1, 2, 3], 0, fn(total, x) = total + x))"))
        .required("initial", Kind::ANY, "The value to begin with.")
        .required("f", Kind::FUNCTION, "Called with the value so far and an item; gives the next value.")
}

fn fold() -> Node {
    carrying("fold", "Carries a value through the items, and gives the last one.").gives(Kind::ANY).run(
        |call| {
            let (items, f, initial): (Items, Function, Value) =
                (call.take("items")?, call.get("f")?, call.take("initial")?);
            call.fold(&f, &items, initial, None)
        },
    )
}

fn scan() -> Node {
    carrying("scan", "Carries a value through the items, and lists it after each.").run(|call| {
        let (items, f, initial): (Items, Function, Value) =
            (call.take("items")?, call.get("f")?, call.take("initial")?);
        items.ensure_room()?;
        let mut values = Vec::with_capacity(items.len());
        call.fold(&f, &items, initial, Some(&mut values))?;
        Ok(Value::list(values))
    })
}

fn append() -> Node {
    over_items("append", "A list with one more item at its end.", "print(append([1, 2], 3))")
        .required("item", Kind::ANY, "The new item.")
        .run(|call| {
            let list = match call.take("items")? {
                Items::List(list) => list,
                items => List::new(items.to_vec()?),
            };
            Ok(Value::List(list.extended(vec![call.take("item")?])))
        })
}

fn zip() -> Node {
    Node::declare("zip", "The first items of several lists together, then the second ones, and so on.")
        .rest("lists", Kind::ARRAY, "Lists of one length.")
        .gives(Kind::LIST)
        .example(r#"print(zip(["a", "b"], [1, 2]))"#)
        .run(|call| {
            let lists: Vec<Items> = call.get("lists")?;
            let length = lists.first().map_or(0, Items::len);
            if let Some(other) = lists.iter().find(|list| list.len() != length) {
                return Err(error!("`zip` needs lists of one length, not {length} and {}", other.len()));
            }
            limits::ensure_shape(&[length, lists.len() + 3], size_of::<Value>())?;
            Ok(Value::list(
                (0..length).map(|position| Value::list(lists.iter().map(|list| list.get(position)))),
            ))
        })
}

fn enumerate() -> Node {
    const RECORD_BYTES: f64 = 500.0;
    let example = "for each in enumerate([\"a\", \"b\"]) {\n  print(each.index, each.value)\n}";
    over_items("enumerate", "Each item as `{index, value}`.", example).run(|call| {
        let items: Items = call.get("items")?;
        limits::ensure_room(items.len() as f64 * RECORD_BYTES, || {
            format!("a list of {} records", items.len())
        })?;
        Ok(Value::list(
            items
                .iter()
                .enumerate()
                .map(|(index, value)| Value::record([("index", index.into()), ("value", value)])),
        ))
    })
}

fn contains() -> Node {
    Node::declare("contains", "Whether a list has an item, a record a field, or a text a part.")
        .required("whole", Kind::ARRAY | Kind::RECORD | Kind::TEXT, "Where to look.")
        .required("part", Kind::ANY, "What to look for.")
        .gives(Kind::BOOL)
        .example(r#"print(contains(["story", "trumpet"], "story"))"#)
        .run(|call| {
            Ok(Value::Bool(match call.value("whole") {
                Value::Text(text) => text.contains(&call.get::<String>("part")?),
                Value::Record(record) => record.contains_key(&call.get::<String>("part")?),
                _ => {
                    let (items, part): (Vec<Value>, _) = (call.get("whole")?, call.value("part"));
                    items.iter().any(|item| holophone_value::arithmetic::equal(item, part).unwrap_or(false))
                }
            }))
        })
}

fn keys() -> Node {
    Node::declare("keys", "The names of a record's fields, in order.")
        .required("record", Kind::RECORD, "The record.")
        .gives(Kind::LIST)
        .example("print(keys({rate: 8kHz, length: 2s}))")
        .run(|call| Ok(Value::list(call.get::<Record>("record")?.keys().map(String::as_str))))
}

fn text() -> Node {
    Node::declare("text", "A value as `print` would show it.")
        .required("x", Kind::ANY, "The value.")
        .gives(Kind::TEXT)
        .example("print(map([1s, 20ms], text))")
        .run(|call| Ok(call.value("x").to_string().into()))
}

fn number() -> Node {
    Node::declare("number", "The number that a text spells, with its unit if it has one.")
        .required("text", Kind::TEXT, "Such as \"0.5\", \"1e3\", \"-6 dB\" or \"20ms\".")
        .tolerates(Kind::QUANTITY)
        .gives(Kind::QUANTITY)
        .example(r#"print(number("44.1 kHz") * 1s)"#)
        .run(|call| {
            let Value::Text(text) = call.value("text") else { return call.get("text") };
            let (value, dimension) = holophone_grammar::quantity(text).ok_or_else(|| {
                error!("{} is not a number", wording::quote(text))
                    .with_hint("a number has `.` for its point, and may end in us, ms, s, min, Hz, kHz, dB, deg or %")
                    .at("text")
            })?;
            Ok(Quantity::new(value, dimension.into()).into())
        })
}

fn format() -> Node {
    Node::declare("format", "A number with so many decimals, or any value padded to a width.")
        .details("Within a text, `\"{x:>8.2f}\"` does the same and more.")
        .required("x", Kind::ANY, "The value.")
        .optional("decimals", Kind::NUMBER, "How many decimals a number gets, in the unit that it is shown in: ms or kHz where those suit it.")
        .default(
            "width",
            Kind::NUMBER,
            0.0,
            "The least number of characters. Numbers keep to the right, all else to the left.",
        )
        .gives(Kind::TEXT)
        .example("print(format(pi, 3), format(-6.02dB, 1, width: 10))")
        .run(|call| {
            let width: usize = call.get("width")?;
            limits::ensure_room(3.0 * width as f64, || "this text".into())?;
            let text = match call.get::<Option<usize>>("decimals")? {
                Some(decimals) if decimals > MOST_DECIMALS => {
                    return Err(error!("the limit is {MOST_DECIMALS} decimals").at("decimals"));
                }
                Some(decimals) => {
                    let number: Quantity = call.get("x")?;
                    let (value, symbol) = number.scaled();
                    let is_far_off = (value.round() - value).abs() > 0.01 * value.abs();
                    if decimals == 0 && is_far_off && number.unit == Unit::HERTZ && value != number.value {
                        let warning = error!("`decimals` counts in kHz here, so this shows only whole kilohertz");
                        call.warn(warning.with_hint("for hertz, write `\"{x:.0f}\"`"));
                    }
                    format!("{value:.decimals$} {symbol}").trim_end().to_owned()
                }
                None => call.value("x").to_string(),
            };
            let padding = " ".repeat(width.saturating_sub(text.chars().count()));
            Ok(if let Value::Number(_) = call.value("x") { padding + &text } else { text + &padding }.into())
        })
}

fn join() -> Node {
    over_items("join", "The items of a list as one text.", r#"print(join(["a", "b", "c"], " and "))"#)
        .default("separator", Kind::TEXT, ", ", "What goes between two items.")
        .gives(Kind::TEXT)
        .run(|call| {
            let (items, separator): (Items, String) = (call.get("items")?, call.get("separator")?);
            items.ensure_room()?;
            let mut joined = String::new();
            for (position, item) in items.iter().enumerate() {
                let piece = format!("{}{item}", if position > 0 { separator.as_str() } else { "" });
                if joined.len() + piece.len() > joined.capacity() {
                    limits::ensure_room(3.0 * (joined.len() + piece.len()) as f64, || "this text".into())?;
                }
                joined += &piece;
            }
            Ok(joined.into())
        })
}

fn split() -> Node {
    Node::declare("split", "The parts of a text.")
        .required("text", Kind::TEXT, "The text.")
        .optional("separator", Kind::TEXT, "What stands between two parts: any white space unless given.")
        .gives(Kind::LIST)
        .example(r#"print(split("7_theo_3", "_"))"#)
        .run(|call| {
            let text: String = call.get("text")?;
            limits::ensure_shape(&[text.len()], size_of::<Value>())?;
            match call.get::<Option<String>>("separator")? {
                Some(separator) if separator.is_empty() => {
                    Err(error!("`separator` cannot be empty").at("separator"))
                }
                Some(separator) => Ok(Value::list(text.split(&separator))),
                None => Ok(Value::list(text.split_whitespace())),
            }
        })
}

fn replace() -> Node {
    Node::declare("replace", "A text with every occurrence of one part replaced by another.")
        .required("text", Kind::TEXT, "The text.")
        .required("old", Kind::TEXT, "What to look for, letter for letter.")
        .required("new", Kind::TEXT, "What takes its place.")
        .gives(Kind::TEXT)
        .example(r#"print(replace("take 1.wav", ".wav", ".flac"))"#)
        .run(|call| {
            let (text, old, new): (String, String, String) =
                (call.get("text")?, call.get("old")?, call.get("new")?);
            if old.is_empty() {
                return Err(error!("`old` cannot be empty").at("old"));
            }
            let added = text.matches(&old).count() as f64 * new.len() as f64;
            limits::ensure_room(3.0 * (text.len() as f64 + added), || "this text".into())?;
            Ok(text.replace(&old, &new).into())
        })
}
