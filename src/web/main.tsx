import { render } from "preact";
import { App } from "./app.tsx";

// Each list remembers how far it was scrolled.
history.scrollRestoration = "manual";

const container = document.getElementById("app");
if (container)
  render(<App root={container.dataset.root ?? ""} mayBeOpen={container.dataset.open === "true"} />, container);
