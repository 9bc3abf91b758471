//! What the spelling of a type tells. Aliases are invisible here, and are checked at start-up.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{GenericArgument, PathArguments, PathSegment, Type};

/// Without parentheses, or the invisible ones that `macro_rules!` adds.
pub fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => bare(&group.elem),
        Type::Paren(paren) => bare(&paren.elem),
        _ => ty,
    }
}

fn last_segment(ty: &Type) -> Option<&PathSegment> {
    match bare(ty) {
        Type::Path(path) => path.path.segments.last(),
        _ => None,
    }
}

pub fn is_named(ty: &Type, names: &[&str]) -> bool {
    last_segment(ty).is_some_and(|segment| names.iter().any(|name| segment.ident == name))
}

/// The `T` of any `Wrapper<T>`.
pub fn first_parameter(ty: &Type) -> Option<&Type> {
    let PathArguments::AngleBracketed(arguments) = &last_segment(ty)?.arguments else {
        return None;
    };
    match arguments.args.first()? {
        GenericArgument::Type(inner) => Some(inner),
        _ => None,
    }
}

/// The `T` of `wrapper<T>`.
pub fn inside<'a>(ty: &'a Type, wrapper: &str) -> Option<&'a Type> {
    first_parameter(ty).filter(|_| is_named(ty, &[wrapper]))
}

/// The `T` of `wrapper<T>`, however that is wrapped in turn.
pub fn nested_inside<'a>(ty: &'a Type, wrapper: &str) -> Option<&'a Type> {
    inside(ty, wrapper).or_else(|| nested_inside(first_parameter(ty)?, wrapper))
}

pub fn is_str_reference(ty: &Type) -> bool {
    matches!(bare(ty), Type::Reference(reference) if is_named(&reference.elem, &["str"]))
}

/// A type that can only have been meant as a path parameter.
pub fn is_plain(ty: &Type) -> bool {
    const PLAIN: &[&str] = &[
        "String", "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8",
        "u16", "u32", "u64", "u128", "usize", "Uuid",
    ];
    is_named(ty, PLAIN) || is_str_reference(ty) || inside(ty, "Option").is_some_and(is_plain)
}

/// A type that is an extractor even when its argument is named like a parameter.
pub fn is_known_extractor(ty: &Type) -> bool {
    const WRAPPERS: &[&str] = &[
        "Extension",
        "Form",
        "Json",
        "Local",
        "Payload",
        "Query",
        "State",
        "TypedHeader",
    ];
    WRAPPERS
        .iter()
        .any(|wrapper| nested_inside(ty, wrapper).is_some())
}

/// Whether the type can be written outside its function's signature.
pub fn is_nameable(ty: &Type) -> bool {
    can_repeat(ty.to_token_stream())
}

fn can_repeat(tokens: TokenStream) -> bool {
    let mut after_apostrophe = false;
    tokens.into_iter().all(|token| {
        let is_apostrophe = matches!(&token, TokenTree::Punct(mark) if mark.as_char() == '\'');
        let is_lifetime = std::mem::replace(&mut after_apostrophe, is_apostrophe);
        match token {
            TokenTree::Group(group) => can_repeat(group.stream()),
            TokenTree::Ident(word) if is_lifetime => word == "static",
            TokenTree::Ident(word) => word != "impl" && word != "_",
            TokenTree::Punct(mark) => mark.as_char() != '!',
            TokenTree::Literal(_) => true,
        }
    })
}

/// As the user would write it.
pub fn spelling(ty: &impl ToTokens) -> String {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut spelling = String::new();
    for piece in ty.to_token_stream().to_string().split_whitespace() {
        let is_between_words = spelling.ends_with(is_word) && piece.starts_with(is_word);
        if is_between_words || spelling.ends_with([',', '+']) || piece == "+" {
            spelling.push(' ');
        }
        spelling.push_str(piece);
    }
    spelling
}

/// The type with every lifetime `'static`, so that it can be stored.
pub fn with_static_lifetimes(tokens: TokenStream) -> TokenStream {
    let mut output = TokenStream::new();
    let mut tokens = tokens.into_iter().peekable();
    let is_mark = |token: &TokenTree, wanted| matches!(token, TokenTree::Punct(mark) if mark.as_char() == wanted);
    while let Some(token) = tokens.next() {
        match &token {
            TokenTree::Group(group) => {
                let mut copy = Group::new(group.delimiter(), with_static_lifetimes(group.stream()));
                copy.set_span(group.span());
                copy.to_tokens(&mut output);
            }
            _ if is_mark(&token, '\'') => {
                tokens.next();
                output.extend(quote!('static));
            }
            _ if is_mark(&token, '&') && !tokens.peek().is_some_and(|next| is_mark(next, '\'')) => {
                output.extend(quote_spanned!(token.span()=> &'static));
            }
            _ => token.to_tokens(&mut output),
        }
    }
    output
}
