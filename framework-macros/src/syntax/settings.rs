//! The settings of a middleware function: as it declares them, and as `middleware(..)` gives them.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Expr, Ident, Pat, PatType, Path, Type};

use super::{bail, types};

/// An argument that is marked `#[setting]`.
pub struct Setting {
    /// Without a leading underscore, as for a path parameter.
    pub name: String,
    /// Among the function's arguments.
    pub position: usize,
    /// The type of the value that is kept.
    pub ty: TokenStream,
    pub passing: Passing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Clone,
    Reference,
    /// A reference to a type that has no size, such as `str`, which is kept in a box.
    Boxed,
}

impl Setting {
    pub fn parse(position: usize, input: &PatType) -> syn::Result<Self> {
        let Pat::Ident(binding) = &*input.pat else {
            bail!(
                &input.pat,
                "a setting is given by its name, so this must be one, as in `#[setting] role: Role`"
            );
        };
        let (ty, passing) = match types::bare(&input.ty) {
            Type::Reference(reference) if reference.mutability.is_some() => {
                bail!(
                    reference,
                    "all requests share a setting, so it cannot be `&mut`; take a `&Mutex<_>`"
                )
            }
            Type::Reference(reference)
                if reference
                    .lifetime
                    .as_ref()
                    .is_none_or(|name| name.ident != "static") =>
            {
                let target = types::bare(&reference.elem);
                let has_no_size = matches!(target, Type::Slice(_) | Type::TraitObject(_))
                    || types::is_named(target, &["str", "Path"]);
                (
                    target,
                    if has_no_size {
                        Passing::Boxed
                    } else {
                        Passing::Reference
                    },
                )
            }
            ty => (ty, Passing::Clone),
        };
        let written = binding.ident.unraw().to_string();
        Ok(Self {
            name: written.strip_prefix('_').unwrap_or(&written).to_owned(),
            position,
            ty: types::with_static_lifetimes(ty.to_token_stream()),
            passing,
        })
    }
}

/// A `#[middleware]` function in `middleware(..)`.
pub struct Named<'a> {
    pub path: &'a Path,
    pub settings: Vec<(&'a Ident, &'a Expr)>,
}

impl<'a> Named<'a> {
    /// A lower-case path names a function, and so does a call of one with `name = value`. Anything else
    /// is a value, such as `Cors::any()` or a constant.
    pub fn of(item: &'a Expr) -> Option<Self> {
        let (callee, settings) = match item {
            Expr::Call(call) => (
                &*call.func,
                call.args.iter().filter_map(as_setting).collect(),
            ),
            other => (other, Vec::new()),
        };
        let Expr::Path(path) = callee else {
            return None;
        };
        let name = path.path.segments.last()?.ident.to_string();
        let is_function = !name.starts_with(char::is_uppercase)
            && matches!(item, Expr::Call(_)) != settings.is_empty();
        is_function.then_some(Self {
            path: &path.path,
            settings,
        })
    }

    pub fn check_list(items: Vec<Expr>) -> syn::Result<Vec<Expr>> {
        for item in &items {
            let (Expr::Call(call), Some(named)) = (item, Named::of(item)) else {
                continue;
            };
            if let Some(unnamed) = call
                .args
                .iter()
                .find(|argument| as_setting(argument).is_none())
            {
                bail!(
                    unnamed,
                    "every setting is given by its name, as in `role = Role::Admin`"
                );
            }
            for (index, (name, _)) in named.settings.iter().enumerate() {
                if named.settings[..index]
                    .iter()
                    .any(|(earlier, _)| earlier == name)
                {
                    bail!(name, "`{name}` is given twice; keep one");
                }
            }
        }
        Ok(items)
    }

    /// The settings as the user would write them.
    pub fn source(&self) -> String {
        let each = self
            .settings
            .iter()
            .map(|(name, value)| format!("{name} = {}", types::spelling(value)));
        each.collect::<Vec<_>>().join(", ")
    }
}

fn as_setting(argument: &Expr) -> Option<(&Ident, &Expr)> {
    let Expr::Assign(assignment) = argument else {
        return None;
    };
    let mut name = &*assignment.left;
    while let Expr::Group(group) = name {
        name = &group.expr;
    }
    let Expr::Path(name) = name else { return None };
    Some((name.path.get_ident()?, &assignment.right))
}
