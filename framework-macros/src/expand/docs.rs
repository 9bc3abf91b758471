//! What the API description needs to know of an item, as a `Docs` value.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Attribute;

use super::Runtime;
use super::call::Call;

#[derive(Clone, Copy, Default)]
#[expect(dead_code)]
pub struct Listing {
    pub hidden: bool,
    pub deprecated: bool,
}

pub fn of_function(call: &Call<'_>, _listing: Listing) -> TokenStream {
    of_group(call.runtime, &[])
}

pub fn of_group(runtime: &Runtime, _attrs: &[Attribute]) -> TokenStream {
    let private = runtime.private(Span::call_site());
    quote!(#private::Docs)
}
