//! Makes the core form from syntax: resolves names, spells out abbreviations, and finds the static errors.
//!
//! | File | Holds |
//! | --- | --- |
//! | `modules` | Finding and reading the library modules that a query imports |
//! | `settings`, `decimal_formats` | The first part of a prolog |
//! | `declarations` | The second part: functions, variables, the context item and options |
//! | `names`, `types`, `annotations` | What names, types and annotations mean under those settings |
//! | `variables` | Which variable a name stands for, and what an inline function captures |
//! | `expressions`, `calls`, `flwor`, `construct` | Expressions; calls; FLWOR clauses; node constructors |

mod annotations;
mod calls;
mod construct;
mod decimal_formats;
mod declarations;
mod expressions;
mod flwor;
mod modules;
mod names;
mod settings;
#[cfg(test)]
mod tests;
mod types;
mod variables;

use super::core::{ContextItem, DeclaredFunction, Global, Module, Position, Program, Reading};
use super::serialize::Parameters;
use super::syntax::tree::{self, ModuleKind};
use super::syntax::{self, error_at};
use crate::Result;
use calls::Signatures;
use declarations::Visible;
use settings::Settings;
use variables::Frame;

/// Parses a query, resolves its names, and reports every static error with its place.
pub(crate) fn compile(source: &str, reading: &Reading) -> Result<Program> {
    let mut modules = vec![Module { file: None, source: source.into(), start: Position(0) }];
    match compile_modules(source, reading, &mut modules) {
        Ok(program) => Ok(Program { modules, ..program }),
        Err(error) => Err(Module::place(&modules, error)),
    }
}

/// Adds the modules that the query imports to `modules`, where the caller finds them even after an error.
fn compile_modules(source: &str, reading: &Reading, modules: &mut Vec<Module>) -> Result<Program> {
    let main = syntax::parse(source, Position(0), reading.language)?;
    let body = match &main.kind {
        ModuleKind::Main(body) => body,
        ModuleKind::Library { prefix, namespace } => {
            let hint = format!(
                "use it in a query: import module namespace {prefix} = \"{}\" at \"FILE\";",
                namespace.uri
            );
            let message = "this is a library module, which has no body to run";
            return Err(error_at(namespace.at, "XPST0003", message).with_hint(hint));
        }
    };
    let main_settings = Settings::of(&main, reading)?;
    modules::load_imports(&main, reading, modules)?;
    let libraries =
        modules[1..].iter().map(|module| syntax::parse(&module.source, module.start, reading.language));
    let libraries: Vec<tree::Module<'_>> = libraries.collect::<Result<_>>()?;

    // Every module's names are known before any body is read, so modules can import each other.
    let mut lowerer = Lowerer::new(main_settings);
    let mut exports = vec![lowerer.declare(&main)?];
    for library in &libraries {
        lowerer.settings = Settings::of(library, reading)?;
        exports.push(lowerer.declare(library)?);
    }
    for (library, own) in libraries.iter().zip(&exports[1..]) {
        lowerer.define(library, own, &exports)?;
    }
    lowerer.define(&main, &exports[0], &exports)?;
    Ok(Program {
        language: reading.language,
        main: lowerer.body(body)?,
        functions: lowerer.functions,
        globals: lowerer.globals,
        context_item: lowerer.context_item,
        serialization: lowerer.serialization,
        modules: Vec::new(),
    })
}

/// The parts of the program so far, and the context of the expression that is being lowered. An error ends all
/// work, so nothing here is put back after one.
struct Lowerer {
    functions: Vec<DeclaredFunction>,
    globals: Vec<Global>,
    context_item: Option<ContextItem>,
    serialization: Parameters,
    signatures: Signatures,

    settings: Settings,
    visible: Visible,
    frame: Frame,
    /// Those of the bodies around an inline function, with the outermost first.
    outer_frames: Vec<Frame>,
    /// How many levels of the core form are above the expression.
    depth: usize,
}

impl Lowerer {
    fn new(settings: Settings) -> Self {
        Self {
            functions: Vec::new(),
            globals: Vec::new(),
            context_item: None,
            serialization: Parameters::default(),
            signatures: Signatures::default(),
            settings,
            visible: Visible::default(),
            frame: Frame::default(),
            outer_frames: Vec::new(),
            depth: 0,
        }
    }
}
