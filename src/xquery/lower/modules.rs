//! Finds and reads the library modules that a query imports.
//!
//! A query may come from someone else, so it reads only what lies beside it: regular files in or below the folder
//! of its own file.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use percent_encoding::percent_decode_str;

use crate::xquery::core::{Module, Position, Reading};
use crate::xquery::quoting::quoted;
use crate::xquery::syntax::tree::{self, DeclarationKind, ModuleKind};
use crate::xquery::syntax::{self, error_at};
use crate::xquery::uri;
use crate::{Error, Result};

/// No module is nearly this large, so a file that is has been named by mistake.
const MOST_BYTES: u64 = 64 << 20;

/// One location in an `import module`.
struct Request {
    namespace: String,
    location: String,
    /// The file that has the import, as the user would name it.
    importer: Option<PathBuf>,
    at: Position,
}

/// Adds each module that `main` imports, directly or not, to `modules`. A file is read only once.
pub(super) fn load_imports(
    main: &tree::Module<'_>,
    reading: &Reading,
    modules: &mut Vec<Module>,
) -> Result<()> {
    let mut waiting = VecDeque::from(requests(main, reading.file.as_deref()));
    let mut namespaces: HashMap<PathBuf, String> = HashMap::default();
    while let Some(request) = waiting.pop_front() {
        let (Some(query), Some(importer)) = (&reading.file, &request.importer) else {
            let error = request.refused("only a query that is in a file can import a module");
            return Err(error.with_hint("save the query in a file beside the module, and run that"));
        };
        let named = request.path(importer)?;
        let real = request.confined(&named, query)?;
        if !namespaces.contains_key(&real) {
            let source = request.read(&real)?;
            let start = Position(modules.last().map_or(0, |last| last.start.0 + last.source.len() + 1));
            modules.push(Module { file: Some(named.display().to_string()), source, start });
            let library = syntax::parse(&modules[modules.len() - 1].source, start, reading.language)?;
            let ModuleKind::Library { namespace, .. } = &library.kind else {
                let hint = "a library module starts with `module namespace`, and has no body";
                return Err(request.refused("it is a query, and no library module").with_hint(hint));
            };
            namespaces.insert(real.clone(), namespace.uri.clone());
            waiting.extend(requests(&library, Some(&named)));
        }
        if let Some(found) = namespaces.get(&real).filter(|&found| *found != request.namespace) {
            let cause = format!("its namespace is \"{found}\", and not \"{}\"", request.namespace);
            return Err(request.refused(cause));
        }
    }
    Ok(())
}

fn requests(module: &tree::Module<'_>, file: Option<&Path>) -> Vec<Request> {
    let mut requests = Vec::new();
    for declaration in &module.declarations {
        if let DeclarationKind::ModuleImport { namespace, locations, .. } = &declaration.kind {
            requests.extend(locations.iter().map(|location| Request {
                namespace: namespace.uri.clone(),
                location: location.uri.clone(),
                importer: file.map(Path::to_owned),
                at: location.at,
            }));
        }
    }
    requests
}

impl Request {
    fn path(&self, importer: &Path) -> Result<PathBuf> {
        if uri::is_absolute(&self.location) {
            let hint = "copy the module beside the query, and give its relative path";
            return Err(self.refused("modules are never read from a URL").with_hint(hint));
        }
        let relative = percent_decode_str(&self.location).decode_utf8_lossy();
        Ok(folder_of(importer).join(&*relative))
    }

    /// The file that `path` leads to, if it is one that the query in the file `query` may read.
    fn confined(&self, path: &Path, query: &Path) -> Result<PathBuf> {
        let folder =
            Path::new(".").join(folder_of(query)).canonicalize().map_err(|error| self.refused(error))?;
        // One message for every failure, so that it does not tell which files exist elsewhere.
        path.canonicalize().ok().filter(|real| real.starts_with(&folder) && real.is_file()).ok_or_else(|| {
            self.refused("there is no such file in or below the query's folder").with_hint(
                "a path is relative to the file that has the import, and neither it nor a link may lead out of \
                 that folder",
            )
        })
    }

    fn read(&self, file: &Path) -> Result<String> {
        if fs::metadata(file).map_err(|error| self.refused(error))?.len() > MOST_BYTES {
            return Err(self.refused(format!("it is larger than {} MB", MOST_BYTES >> 20)));
        }
        let bytes = fs::read(file).map_err(|error| self.refused(error))?;
        String::from_utf8(bytes).map_err(|_| self.refused("it is not in UTF-8"))
    }

    fn refused(&self, cause: impl std::fmt::Display) -> Error {
        error_at(self.at, "XQST0059", format!("cannot import {}: {cause}", quoted(&self.location)))
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}
