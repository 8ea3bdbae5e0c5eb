//! `files` and `stem`.

use std::path::Path;

use holophone_files::matching;
use holophone_language::Node;
use holophone_value::{Kind, Value};

pub(super) fn files() -> Node {
    Node::declare("files", "The paths of the files that match a pattern, sorted.")
        .details(
            "`*` is any part of a name, `?` one character, `[abc]` one of those, and `**` any folders or none. \
             Capitals count, and a name that begins with a dot is matched only by a pattern that does. \
             The name of a folder gives the files in it.",
        )
        .required("pattern", Kind::TEXT, "A path with wildcards. `~` is the home folder.")
        .gives(Kind::LIST)
        .example(
            "write(sine(440Hz, 0.1s), \"takes/monday/one.wav\")\n\
             print([read(path).duration for path in files(\"takes/**/*.wav\")])",
        )
        .run(|call| {
            let matches = matching(call.files(), &call.path("pattern")?).map_err(|error| error.at("pattern"))?;
            matches.warnings.into_iter().for_each(|warning| call.warn(warning));
            Ok(Value::list(matches.paths))
        })
}

pub(super) fn stem() -> Node {
    Node::declare("stem", "A file's name, without its folder and its ending.")
        .required("path", Kind::TEXT, "The file, which need not exist.")
        .gives(Kind::TEXT)
        .example("print(stem(\"takes/monday/one.wav\"))")
        .run(|call| {
            let path: String = call.get("path")?;
            Ok(Path::new(&path).file_stem().unwrap_or_default().to_string_lossy().into_owned().into())
        })
}
