//! Finds the function that a name stands for, and lowers calls of it and references to it.

use std::sync::Arc;

use foldhash::HashMap;

use super::Lowerer;
use super::declarations::FunctionKey;
use super::types::{COMMON_TYPES, constructed_type};
use crate::xquery::atomic::QName;
use crate::xquery::core::{Call, Cast, CastTarget, Expr, FunctionId, Kind, Position};
use crate::xquery::functions::{self, Builtin};
use crate::xquery::item::Signature;
use crate::xquery::namespace;
use crate::xquery::syntax::tree::{Argument, Name, Qualifier};
use crate::xquery::syntax::{error_at, hinted};
use crate::{Error, Result, suggest};

/// A few characters such as `concat#1000000` ask for a large signature, so their total size is bounded.
const MOST_PARAMETERS: usize = 1 << 21;

/// The signatures of the library's functions that a query uses. Each is made once.
#[derive(Default)]
pub(super) struct Signatures {
    made: HashMap<(&'static str, usize), Arc<Signature>>,
    parameters: usize,
}

impl Signatures {
    fn of(&mut self, builtin: &'static Builtin, arity: usize, at: Position) -> Result<Arc<Signature>> {
        if let Some(signature) = self.made.get(&(builtin.name(), arity)) {
            return Ok(signature.clone());
        }
        self.parameters += arity;
        if self.parameters > MOST_PARAMETERS {
            return Err(error_at(at, "XPDY0130", "the functions in this query have too many arguments"));
        }
        let signature = builtin.signature(arity);
        self.made.insert((builtin.name(), arity), signature.clone());
        Ok(signature)
    }
}

enum Callee {
    Declared(FunctionId),
    Builtin(&'static Builtin, Arc<Signature>),
    Constructor(CastTarget),
}

impl Lowerer {
    pub fn call(&mut self, name: Name<'_>, written: &[Argument<'_>]) -> Result<Kind> {
        let callee = self.callee(name, written.len())?;
        let arguments = self.arguments(written)?;
        if arguments.iter().any(Option::is_none) {
            return Ok(Kind::Apply { function: Box::new(self.function_item(callee).at(name.at)), arguments });
        }
        Ok(self.call_of(callee, arguments.into_iter().flatten().collect()))
    }

    pub fn arguments(&mut self, written: &[Argument<'_>]) -> Result<Vec<Option<Expr>>> {
        written
            .iter()
            .map(|argument| argument.as_ref().map(|argument| self.expr(argument)).transpose())
            .collect()
    }

    /// `name#arity`
    pub fn reference(&mut self, name: Name<'_>, arity: usize) -> Result<Kind> {
        let callee = self.callee(name, arity)?;
        Ok(self.function_item(callee))
    }

    /// A call that the query implies, of a function in the `fn` namespace.
    pub fn library_call(&mut self, local: &str, arguments: Vec<Expr>, at: Position) -> Result<Kind> {
        let callee =
            self.callee(Name { qualifier: Qualifier::Uri(namespace::FN), local, at }, arguments.len())?;
        Ok(self.call_of(callee, arguments))
    }

    fn call_of(&self, callee: Callee, mut arguments: Vec<Expr>) -> Kind {
        let statics = self.settings.statics.clone();
        match callee {
            Callee::Declared(id) => Kind::Call(id, arguments),
            Callee::Builtin(builtin, signature) => {
                Kind::Builtin(Box::new(Call { builtin, signature, arguments, statics }))
            }
            Callee::Constructor(target) => {
                // `callee` gives a constructor only for one argument.
                let operand = arguments.swap_remove(0);
                Kind::Cast(Box::new(Cast { operand, target, allows_empty: true, statics }))
            }
        }
    }

    fn function_item(&self, callee: Callee) -> Kind {
        let statics = self.settings.statics.clone();
        match callee {
            Callee::Declared(id) => Kind::Closure { id, captured: Vec::new() },
            Callee::Builtin(builtin, signature) => Kind::BuiltinReference { builtin, signature, statics },
            Callee::Constructor(target) => Kind::CastReference { target, statics },
        }
    }

    fn callee(&mut self, written: Name<'_>, arity: usize) -> Result<Callee> {
        let name = self.settings.function_name(written)?;
        if let Some(builtin) = functions::find(&name, arity) {
            return Ok(Callee::Builtin(builtin, self.signatures.of(builtin, arity, written.at)?));
        }
        if let Some(target) = constructed_type(&name).filter(|_| arity == 1) {
            return Ok(Callee::Constructor(target));
        }
        match self.visible.functions.get(&FunctionKey { name: name.clone(), arity }) {
            Some(&id) => Ok(Callee::Declared(id)),
            None => Err(self.unknown_function(written, &name, arity)),
        }
    }

    fn unknown_function(&self, written: Name<'_>, name: &QName, arity: usize) -> Error {
        let fault = |message: String| error_at(written.at, "XPST0017", message);
        if let Some(arities) = self.arities(name) {
            return fault(format!("`{written}()` takes {arities}, and is given {arity}"));
        }
        if self.visible.private.contains(name) {
            return fault(format!("`{written}()` is private to its module"));
        }
        let declared = self.visible.functions.keys().map(|key| key.name.written());
        let known = functions::all().map(|builtin| builtin.name()).chain(COMMON_TYPES).chain(declared);
        let hint = match written.as_word().and_then(foreign_function) {
            Some(hint) => Some(hint.to_owned()),
            None => suggest::nearest(&written.to_string(), known),
        };
        hinted(fault(format!("unknown function `{written}()`")), hint)
    }

    /// How many arguments the functions of a name take, in words, if there are any such functions.
    fn arities(&self, name: &QName) -> Option<String> {
        /// Beyond this, the numbers are given as a range.
        const MOST_LISTED: usize = 8;
        let mut arities = Vec::new();
        for builtin in functions::named(name.uri(), name.local()) {
            let range = builtin.arities();
            if *range.end() > MOST_LISTED {
                return Some(format!("from {} to {} arguments", range.start(), range.end()));
            }
            arities.extend(range);
        }
        arities.extend(constructed_type(name).map(|_| 1));
        arities.extend(self.visible.functions.keys().filter(|key| key.name == *name).map(|key| key.arity));
        arities.sort_unstable();

        let (last, others) = arities.split_last()?;
        let others: Vec<String> = others.iter().map(usize::to_string).collect();
        Some(match last {
            _ if !others.is_empty() => format!("{} or {last} arguments", others.join(", ")),
            0 => "no arguments".into(),
            1 => "1 argument".into(),
            _ => format!("{last} arguments"),
        })
    }
}

/// What to write for a function of SQL or of another language.
fn foreign_function(name: &str) -> Option<&'static str> {
    Some(match name.to_ascii_lowercase().as_str() {
        "len" | "length" | "size" => "write string-length() for a string, or count() for a sequence",
        "upper" | "toupper" => "write upper-case()",
        "lower" | "tolower" => "write lower-case()",
        "substr" => "write substring()",
        "trim" | "strip" => "write normalize-space()",
        "split" => "write tokenize()",
        "join" | "group_concat" => "write string-join()",
        "distinct" | "unique" => "write distinct-values()",
        "now" | "today" => "write current-dateTime() or current-date()",
        "coalesce" | "ifnull" => "write (a, b)[1]",
        "first" => "write head(), or [1]",
        "int" | "integer" => "write xs:integer()",
        "str" | "tostring" => "write string()",
        "average" | "mean" => "write avg()",
        "current" => "that is XSLT; keep the node in a variable: let $current := . return …",
        "return" => "`return` only follows `for` or `let`; elsewhere, leave it out",
        _ => return None,
    })
}
