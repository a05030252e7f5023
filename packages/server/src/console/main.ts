/** The console's script, which runs in the browser. */
import type { Status } from '../entries';
import { showActivity } from './activity';
import { attempt, BASE, Refusal } from './api';
import { showCustomer } from './customer';
import { byId, fill, onSubmit } from './dom';
import { showExperiments } from './experiments';
import { count } from './format';
import { showTrial } from './try';
import { showVersions } from './versions';

function statusText({ model, items, site }: Status): string {
  if (model === null) return 'No events yet';
  const name = site
    ? site.version === null
      ? 'No model yet, so trending'
      : `Version ${site.version}, ${model}`
    : model;
  return `${name} · ${count(items)} items`;
}

function setLocked(isLocked: boolean): void {
  const wasLocked = !byId('sign-in').hidden;
  byId('sign-in').hidden = !isLocked;
  byId('main').hidden = isLocked;
  if (isLocked) byId('token').focus();
  else if (wasLocked) byId('main').focus();
}

function refresh(): Promise<void> {
  return attempt('page', async (ask) => {
    const status = await ask<Status>('serving').catch((error) => {
      if (error.status !== 401) throw error;
      setLocked(true);
      throw new Refusal(byId<HTMLInputElement>('token').value ? 'That token is wrong.' : '', 401);
    });
    fill('status', statusText(status));
    for (const part of document.querySelectorAll<HTMLElement>('.needs-site')) part.hidden = !status.site;
    setLocked(false);
    showTrial(status.attributes, !!status.site);
    if (status.site) await Promise.all([showActivity(), showVersions(), showExperiments()]);
  });
}

byId<HTMLAnchorElement>('api').href = `${BASE}openapi.json`;
onSubmit('sign-in', refresh);
onSubmit('look-up', showCustomer);
addEventListener('model-changed', refresh);
void refresh();
