// The page that inertia-form.ts fills in.
import { Form, createInertiaApp, useHttp } from "@inertiajs/react";

function Booking({ booked }: { booked: unknown }) {
  const http = useHttp({ guests: "many" });
  return (
    <>
      <Form action="/bookings" method="post">
        {({ errors }: { errors: Partial<Record<string, string>> }) => (
          <>
            <input name="guests" type="number" />
            <input name="breakfast" type="checkbox" />
            <select name="rooms[]" multiple>
              <option>101</option>
              <option>102</option>
              <option>103</option>
            </select>
            <input name="day" type="date" />
            <input name="arrival" type="datetime-local" />
            <input name="note" />
            <input name="passport" type="file" />
            <button id="book">Book</button>
            {errors.guests && <p id="error">{errors.guests}</p>}
          </>
        )}
      </Form>
      {booked !== null && <pre id="booked">{JSON.stringify(booked)}</pre>}
      <button id="http" onClick={() => void http.post("/bookings")}>
        Check
      </button>
      {http.errors.guests && <p id="http-error">{http.errors.guests}</p>}
    </>
  );
}

void createInertiaApp({ resolve: () => Booking });
