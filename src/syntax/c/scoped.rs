//! Names in nested scopes, with lookup in constant time.

use rustc_hash::FxHashMap;

use crate::syntax::source::Symbol;

pub struct Scoped<T> {
    /// Each meaning with the depth of its scope.
    visible: FxHashMap<Symbol, (usize, T)>,
    /// What each declaration hid.
    hidden: Vec<(Symbol, Option<(usize, T)>)>,
    starts: Vec<usize>,
}

impl<T> Default for Scoped<T> {
    fn default() -> Self {
        Self { visible: FxHashMap::default(), hidden: Vec::new(), starts: Vec::new() }
    }
}

impl<T> Scoped<T> {
    pub fn open(&mut self) {
        self.starts.push(self.hidden.len());
    }

    pub fn close(&mut self) {
        let start = self.starts.pop().unwrap_or_default();
        for (name, hidden) in self.hidden.drain(start..).rev() {
            match hidden {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(&name),
            };
        }
    }

    /// The number of open scopes.
    pub fn depth(&self) -> usize {
        self.starts.len()
    }

    pub fn declare(&mut self, name: Symbol, meaning: T) {
        let hidden = self.visible.insert(name, (self.depth(), meaning));
        self.hidden.push((name, hidden));
    }

    pub fn get(&self, name: Symbol) -> Option<&T> {
        self.visible.get(&name).map(|(_, meaning)| meaning)
    }

    pub fn get_innermost(&self, name: Symbol) -> Option<&T> {
        self.visible.get(&name).filter(|(depth, _)| *depth == self.depth()).map(|(_, meaning)| meaning)
    }
}
