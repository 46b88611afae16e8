/** What stands in for content that is on its way, absent, or out of reach. */
import type { ComponentChildren } from "preact";
import { Button } from "./button.tsx";
import { Emblem, Icon, type IconName } from "./icon.tsx";
import type { Loaded } from "./use-loaded.ts";
import { messageOf } from "./wording.ts";

export function Loading({ children = "Loading…" }: { children?: string }) {
  return (
    <p class="loading" role="status">
      {children}
    </p>
  );
}

export function Blank({ icon, title, children }: { icon: IconName; title: string; children?: ComponentChildren }) {
  return (
    <div class="blank">
      <Emblem name={icon} />
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export function Failure({ title, error, onRetry }: { title: string; error: unknown; onRetry(): void }) {
  return (
    <Blank icon="alert" title={title}>
      <p role="alert">{messageOf(error)}</p>
      <Button onClick={onRetry}>Try again</Button>
    </Blank>
  );
}

export function ErrorNotice({ error }: { error: unknown }) {
  return (
    <p class="notice bad" role="alert">
      <Icon name="alert" />
      {messageOf(error)}
    </p>
  );
}

interface WhenLoadedProps<Value> {
  loaded: Loaded<Value>;
  /** Such as "the tokens". */
  what: string;
  children(value: Value): ComponentChildren;
}

export function WhenLoaded<Value>({ loaded: { value, error, reload }, what, children }: WhenLoadedProps<Value>) {
  if (error !== undefined) return <Failure title={`Could not load ${what}`} error={error} onRetry={reload} />;
  return value === undefined ? <Loading /> : children(value);
}
