//! The options of an attribute: perhaps a literal, then `flag`, `name = value` and `name(list)`.

use proc_macro2::TokenStream;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Expr, Ident, Lit, LitStr, Path, Token, parenthesized, token};

use super::{bail, suggest};

pub struct Options {
    pub literal: Option<Lit>,
    named: Vec<(Ident, Value)>,
}

enum Value {
    Flag,
    Single(Expr),
    List(Vec<Expr>),
}

impl Options {
    /// `known` lists the names besides `crate`.
    pub fn parse(tokens: TokenStream, attribute: &str, known: &[&str]) -> syn::Result<Self> {
        let parser = |input: ParseStream<'_>| {
            let mut options = Self {
                literal: input.parse()?,
                named: Vec::new(),
            };
            while !input.is_empty() {
                if options.literal.is_some() || !options.named.is_empty() {
                    input.parse::<Token![,]>()?;
                }
                while input.parse::<Option<Token![,]>>()?.is_some() {}
                if input.is_empty() {
                    break;
                }
                if !input.peek(Ident::peek_any) {
                    return Err(input.error("expected the name of an option; a pattern or status comes first, and a pattern is in quotes"));
                }
                let name = Ident::parse_any(input)?;
                if input.peek(Token![!]) {
                    bail!(
                        &name,
                        "an attribute cannot expand `{name}!`; a pattern is a string literal, and a shared prefix is a `#[group]`"
                    );
                }
                options.check_name(&name, attribute, known)?;
                options.named.push((name, parse_value(input)?));
            }
            Ok(options)
        };
        parser.parse2(tokens)
    }

    pub fn name(&self, name: &str) -> Option<&Ident> {
        self.find(name).map(|(ident, _)| ident)
    }

    pub fn flag(&self, name: &str) -> syn::Result<bool> {
        match self.find(name) {
            None => Ok(false),
            Some((_, Value::Flag)) => Ok(true),
            Some((ident, _)) => bail!(ident, "`{name}` takes no value"),
        }
    }

    pub fn list(&self, name: &str) -> syn::Result<Vec<Expr>> {
        match self.find(name) {
            None => Ok(Vec::new()),
            Some((_, Value::List(items))) => Ok(items.clone()),
            Some((ident, _)) => bail!(ident, "write this as `{name}(first, second)`"),
        }
    }

    /// The value of `name = value`, if `read` accepts it. `example` shows one that it would.
    pub fn value<T>(
        &self,
        name: &str,
        example: &str,
        read: impl Fn(&Expr) -> Option<T>,
    ) -> syn::Result<Option<T>> {
        match self.find(name) {
            None => Ok(None),
            Some((_, Value::Single(value))) => match read(value) {
                Some(value) => Ok(Some(value)),
                None => bail!(value, "write this as `{name} = {example}`"),
            },
            Some((ident, _)) => bail!(ident, "write this as `{name} = {example}`"),
        }
    }

    pub fn string(&self, name: &str, example: &str) -> syn::Result<Option<LitStr>> {
        self.value(name, &format!("{example:?}"), |value| match value {
            Expr::Lit(syn::ExprLit {
                lit: Lit::Str(text),
                ..
            }) => Some(text.clone()),
            _ => None,
        })
    }

    pub fn path(&self, name: &str, example: &str) -> syn::Result<Option<Path>> {
        self.value(name, example, |value| match value {
            Expr::Path(path) => Some(path.path.clone()),
            _ => None,
        })
    }

    fn find(&self, name: &str) -> Option<&(Ident, Value)> {
        self.named.iter().find(|(ident, _)| ident == name)
    }

    fn check_name(&self, ident: &Ident, attribute: &str, known: &[&str]) -> syn::Result<()> {
        let name = ident.to_string();
        if self.find(&name).is_some() {
            bail!(ident, "`{name}` is given twice; keep one");
        }
        if name == "crate" || known.contains(&&*name) {
            return Ok(());
        }
        if name.starts_with(char::is_uppercase) {
            bail!(
                ident,
                "an attribute cannot read a constant; write its value here"
            );
        }
        let public = || {
            known
                .iter()
                .copied()
                .filter(|name| !name.starts_with("__"))
                .chain(["crate"])
        };
        if let Some(meant) = suggest::closest(&name, public()) {
            bail!(
                ident,
                "`#[{attribute}]` has no option `{name}`; did you mean `{meant}`?"
            );
        }
        bail!(
            ident,
            "`#[{attribute}]` has no option `{name}`; it takes `{}`",
            public().collect::<Vec<_>>().join("`, `")
        )
    }
}

fn parse_value(input: ParseStream<'_>) -> syn::Result<Value> {
    if input.parse::<Option<Token![=]>>()?.is_some() {
        return Ok(Value::Single(ungrouped(input.parse()?)));
    }
    if !input.peek(token::Paren) {
        return Ok(Value::Flag);
    }
    let content;
    parenthesized!(content in input);
    let items = content.parse_terminated(|item| item.parse().map(ungrouped), Token![,])?;
    Ok(Value::List(items.into_iter().collect()))
}

/// Without the invisible parentheses that `macro_rules!` adds.
fn ungrouped(expr: Expr) -> Expr {
    match expr {
        Expr::Group(group) => ungrouped(*group.expr),
        _ => expr,
    }
}

/// A status that an error can have.
pub fn error_status(literal: &Lit) -> syn::Result<u16> {
    match literal {
        Lit::Int(number) => match number.base10_parse() {
            Ok(status @ 400..=599) => Ok(status),
            _ => bail!(number, "an error's status is from 400 to 599"),
        },
        _ => bail!(literal, "write the status as a number, such as `404`"),
    }
}
