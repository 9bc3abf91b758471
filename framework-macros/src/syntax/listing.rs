//! The options that say how a route or group is listed in the API description.

use super::options::Options;

#[derive(Default)]
pub struct Listing {
    pub hidden: bool,
    pub deprecated: bool,
}

impl Listing {
    pub const ROUTE_OPTIONS: &[&str] = &["hidden", "deprecated"];
    pub const GROUP_OPTIONS: &[&str] = &[];

    pub fn parse(options: &Options) -> syn::Result<Self> {
        Ok(Self {
            hidden: options.flag("hidden")?,
            deprecated: options.flag("deprecated")?,
        })
    }
}
