import { useState } from "preact/hooks";
import { errorIn } from "../../client/errors.ts";
import { Button } from "../ui/button.tsx";
import { ErrorNotice } from "../ui/states.tsx";

/** A browser says of a refused download only that it failed, so the server is asked first. */
export function ZipButton({ url }: { url: string }) {
  const [error, setError] = useState<unknown>();

  async function download(): Promise<void> {
    setError(undefined);
    // A refusal of HEAD has no body to give its reason.
    if (!(await fetch(url, { method: "HEAD" })).ok) throw await errorIn(await fetch(url));
    Object.assign(document.createElement("a"), { href: url, download: "" }).click();
  }

  return (
    <>
      <Button kind="primary" icon="download" onClick={() => download().catch(setError)}>
        Download all
      </Button>
      {error !== undefined && <ErrorNotice error={error} />}
    </>
  );
}
