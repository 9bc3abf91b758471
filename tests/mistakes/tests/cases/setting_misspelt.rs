use linkroute::prelude::*;

#[derive(Clone)]
pub enum Role {
    Admin,
}

#[middleware(scoped)]
pub async fn require_role(#[setting] role: Role, request: Request, next: Next) -> Response {
    let Role::Admin = role;
    next.run(request).await
}

#[get("/", middleware(require_role(rol = Role::Admin)))]
fn payroll() {}

fn main() {}
