//! The keyword arguments that say which words a search or a concordance matches.

use metid::{Search, Variable};

use crate::arguments::{Compiler, Globs, Pairs, Scalar, pairs};

pub struct Matching {
    pub exact: bool,
    pub match_case: bool,
    pub fuzzy: bool,
    pub attributes: bool,
    /// One XPath or several.
    pub inside: Option<Globs>,
    pub outside: Option<Globs>,
    pub variables: Option<Pairs<String>>,
    pub namespaces: Option<Pairs<String>>,
}

impl Matching {
    /// For other XPaths of the same call, which share the variables and namespaces.
    pub fn compiler(&self) -> Compiler {
        let as_scalar = |(name, text)| (name, Scalar(Variable::String(text)));
        let variables = pairs(self.variables.clone()).into_iter().map(as_scalar).collect();
        Compiler::new(Some(Pairs(variables)), self.namespaces.clone(), false, false)
    }

    pub fn search(self, words: &str) -> Search {
        let mut search = Search::new(words)
            .exact(self.exact)
            .match_case(self.match_case)
            .fuzzy(self.fuzzy)
            .attributes(self.attributes);
        search = Globs::all(self.inside).fold(search, Search::inside);
        search = Globs::all(self.outside).fold(search, Search::outside);
        for (name, value) in pairs(self.variables) {
            search = search.bind(name, value);
        }
        for (prefix, uri) in pairs(self.namespaces) {
            search = search.namespace(prefix, uri);
        }
        search
    }
}
