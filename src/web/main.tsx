import { render } from "preact";
import { App } from "./app.tsx";

const container = document.getElementById("app");
if (container)
  render(<App root={container.dataset.root ?? ""} mayBeOpen={container.dataset.open === "true"} />, container);
