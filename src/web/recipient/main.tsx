import { render } from "preact";
import { App } from "./app.tsx";

const container = document.getElementById("app");
if (container) render(<App url={container.dataset.url ?? ""} folder={container.dataset.folder ?? ""} />, container);
