//! Instances of a definition that takes the names of a struct and its members as strings.
//!
//! No term of ours is generic in a member, so `Definition items p l := chain own "item" "next" p l` is read as
//! the text of `chain` with those arguments put in.

use super::lex::{lex, spelt};
use super::outline::Sentence;
use crate::syntax::annotation::Lexeme;
use crate::syntax::source::Kind;

/// The lexemes before and after the first `:=`.
fn halves(lexemes: &[Lexeme]) -> Option<(&[Lexeme], &[Lexeme])> {
    let position = lexemes.iter().position(|lexeme| &*lexeme.text == ":=")?;
    Some((&lexemes[..position], &lexemes[position + 1..lexemes.len() - 1]))
}

/// The names in the groups `(x y : T)`, and `x : T` if there are no brackets.
fn bound(lexemes: &[Lexeme]) -> Vec<&str> {
    let (mut names, mut depth, mut is_naming) = (Vec::new(), 0, lexemes[0].kind == Kind::Word);
    for lexeme in lexemes {
        match &*lexeme.text {
            "(" | "{" => (depth, is_naming) = (depth + 1, depth == 0 && &*lexeme.text == "("),
            ")" | "}" => depth -= 1,
            ":" if depth == 0 => break,
            ":" => is_naming = false,
            name if is_naming => names.push(name),
            _ => {}
        }
    }
    names
}

/// `sentence` with the definition that it applies to strings written out. `find` looks that one up.
pub fn instance<S: AsRef<Sentence>>(
    sentence: &Sentence,
    find: impl FnOnce(&str) -> Option<S>,
) -> Option<Sentence> {
    let own = lex(Some(&*sentence.text).filter(|text| text.contains('"'))?);
    let (heading, [function, arguments @ ..]) = halves(&own)? else { return None };
    let template = find(&function.text)?;
    let (general, declared) = (
        lex(&template.as_ref().text),
        template.as_ref().variables.iter().map(|text| lex(text)).collect::<Vec<_>>(),
    );
    let (general_heading, body) = halves(&general)?;
    let [name, general_name] = [heading, general_heading].map(|heading| heading.get(1));
    let (name, general_name) = (name?, general_name?);
    let occurs = |name: &str| body.iter().any(|lexeme| *lexeme.text == *name);
    let is_type =
        |lexemes: &&Vec<Lexeme>| lexemes.iter().any(|lexeme| matches!(&*lexeme.text, "Type" | "Set"));
    let variables = declared
        .iter()
        .filter(|lexemes| !is_type(lexemes))
        .flat_map(|lexemes| bound(lexemes))
        .filter(|name| occurs(name));
    let (parameters, general_parameters) = (bound(&own[2..]), bound(&general[2..]));
    let formal: Vec<&str> = variables.chain(general_parameters.iter().copied()).collect();
    let passed = arguments.iter().rev().take(parameters.len()).rev().map(|argument| &*argument.text);
    let is_captured = |argument: &Lexeme| occurs(&argument.text) && !formal.contains(&&*argument.text);
    if formal.len() != arguments.len()
        || general_parameters.len() != parameters.len()
        || !passed.eq(parameters.iter().copied())
        || arguments
            .iter()
            .any(|argument| !matches!(argument.kind, Kind::Word | Kind::String) || is_captured(argument))
    {
        return None;
    }
    let body = body.iter().map(|lexeme| match formal.iter().position(|formal| **formal == *lexeme.text) {
        Some(position) => &arguments[position],
        None if lexeme.text == general_name.text => name,
        None => lexeme,
    });
    let text = format!("{} {} := {}", general[0].text, spelt(&heading[1..]), spelt(body));
    Some(Sentence { text: text.into(), variables: sentence.variables.clone(), section: sentence.section })
}
