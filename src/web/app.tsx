import { useEffect, useState } from "preact/hooks";
import { hasCode } from "../client/errors.ts";
import { RebuildNotice } from "./rebuild-notice.tsx";
import { forgetToken, keepToken, keptToken, openSession, type Session } from "./session.ts";
import { Shell } from "./shell/shell.tsx";
import { SignIn } from "./sign-in.tsx";
import { Failure, Loading } from "./ui/states.tsx";

type State =
  | { step: "starting" }
  | { step: "failed"; error: unknown }
  | { step: "signed out"; why?: string }
  | { step: "signed in"; session: Session };

export function App({ root, mayBeOpen }: { root: string; mayBeOpen: boolean }) {
  const [state, setState] = useState<State>({ step: "starting" });

  function refused(): void {
    const why = "Your token has expired or was revoked. Sign in with another.";
    forgetToken(root);
    setState({ step: "signed out", why });
  }

  function ended(error: unknown): void {
    if (hasCode(error, "unauthorized")) refused();
    else setState({ step: "failed", error });
  }

  async function start(): Promise<void> {
    const token = keptToken(root);
    if (!token && !mayBeOpen) return setState({ step: "signed out" });
    setState({ step: "starting" });
    try {
      setState({ step: "signed in", session: await openSession(root, token, ended) });
    } catch (error) {
      if (!hasCode(error, "unauthorized")) setState({ step: "failed", error });
      else if (!token) setState({ step: "signed out" });
      else if (!mayBeOpen) refused();
      else {
        forgetToken(root);
        await start();
      }
    }
  }

  async function signIn(token: string, stay: boolean): Promise<void> {
    try {
      setState({ step: "signed in", session: await openSession(root, token, ended) });
    } catch (error) {
      if (!hasCode(error, "rebuild_needed")) throw error;
      ended(error);
    }
    keepToken(root, token, stay ? "localStorage" : "sessionStorage");
  }

  async function signOut({ client }: Session): Promise<void> {
    forgetToken(root);
    setState({ step: "starting" });
    // If the server cannot be told, the tickets still end by themselves.
    await client.revokeTickets({ signal: AbortSignal.timeout(5000) }).catch(() => {});
    location.hash = "";
    await start();
  }

  useEffect(() => void start(), []);

  if (state.step === "signed in") {
    return <Shell session={state.session} onSignOut={() => signOut(state.session)} />;
  }
  return (
    <main class="gate">
      {state.step === "starting" && <Loading />}
      {state.step === "failed" &&
        (hasCode(state.error, "rebuild_needed") ? (
          <RebuildNotice root={root} error={state.error} onRetry={start} />
        ) : (
          <Failure title="The server did not answer" error={state.error} onRetry={start} />
        ))}
      {state.step === "signed out" && <SignIn root={root} why={state.why} onSignIn={signIn} />}
    </main>
  );
}
