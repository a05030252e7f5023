const problem = (part: string): string => `<p id="${part}-problem" class="problem" role="alert"></p>`;

const ACTIVITY = `
<section id="activity" class="card needs-site" tabindex="-1" aria-labelledby="activity-title">
  <h2 id="activity-title">Events</h2>
  ${problem('activity')}
  <div id="totals" class="figures"></div>
  <p id="unknown" class="note"></p>
  <div id="activity-days" hidden>
    <div id="legend" class="legend"></div>
    <div id="most" class="detail"></div>
    <div id="chart" role="img" aria-label="Events by day and type. The table below has the numbers."></div>
    <div id="axis" class="detail"></div>
    <details><summary>Numbers by day</summary><div id="by-day" class="scrolls" tabindex="0"></div></details>
  </div>
</section>`;

const VERSIONS = `
<section id="versions" class="card needs-site" tabindex="-1" aria-labelledby="versions-title">
  <div class="heading"><h2 id="versions-title">Versions</h2><button id="train" type="button">Train now</button></div>
  <p class="muted">Each is scored on the latest events, which it had not learned from. Higher is better.</p>
  <p id="outcome" class="note" role="status"></p>
  ${problem('train')}${problem('rollback')}${problem('versions')}
  <ul id="version-list"></ul>
  <p class="if-empty">No model has been trained. Until then, lists show what is trending.</p>
</section>`;

const EXPERIMENTS = `
<section id="experiments" class="card needs-site" tabindex="-1" aria-labelledby="experiments-title">
  <h2 id="experiments-title">Experiments</h2>
  <form id="start" class="fields">
    <label>Name <input name="name" required maxlength="100" autocomplete="off"></label>
    <label>The control sees <select id="control" name="control"></select></label>
    <label>People in the control, % <input name="share" type="number" min="1" max="99" value="50" required></label>
    <button>Start experiment</button>
  </form>
  ${problem('start')}${problem('experiments')}
  <ul id="experiment-list"></ul>
  <p class="if-empty">None yet. An experiment shows whether people who get the model's lists buy more.</p>
</section>`;

const CUSTOMER = `
<section id="customer" class="card needs-site" tabindex="-1" aria-labelledby="customer-title">
  <h2 id="customer-title">Customers</h2>
  <form id="look-up" class="fields">
    <label>Customer id <input name="id" required autocomplete="off" autocapitalize="off"></label>
    <label>Known as <select name="kind"><option value="user">A user<option value="visitor">A visitor</select></label>
    <button>Look up</button>
  </form>
  ${problem('customer')}
  <div id="person" aria-live="polite"></div>
</section>`;

const TRIAL = `
<section id="try" tabindex="-1" aria-labelledby="try-title">
  <div class="heading"><h2 id="try-title">Try it</h2><button id="clear" class="small" type="button">Start again</button></div>
  <div class="columns">
    <div class="card" tabindex="-1">
      <h3><label for="search">Catalogue</label></h3>
      <input id="search" type="search" maxlength="200" placeholder="Search by title or id" autocomplete="off">
      ${problem('found')}
      <ul id="found" class="scrolls"></ul>
      <p class="if-empty">No item matches.</p>
    </div>
    <div class="stack">
      <div class="card" tabindex="-1">
        <h3>History, oldest first</h3>
        <ol id="history"></ol>
        <p class="if-empty">Empty, as for a new visitor.</p>
      </div>
      <div class="card" tabindex="-1">
        <h3>Cart</h3>
        <ul id="cart"></ul>
        <p class="if-empty">Empty.</p>
      </div>
      <div class="card" tabindex="-1">
        <h3>Rules</h3>
        <ul id="rules"></ul>
        <form id="add-rule" class="fields">
          <label>Attribute <select id="attribute" name="attribute"></select></label>
          <label>Condition <select id="test" name="test"></select></label>
          <label>Value <input name="value" required autocomplete="off" autocapitalize="off"></label>
          <button>Add rule</button>
        </form>
        <p id="no-attributes" class="muted" hidden>The items have no attributes, such as stock or price.</p>
      </div>
      <div id="similar-card" class="card" tabindex="-1" hidden>
        <h3 class="name">Similar to <bdi id="similar-to"></bdi></h3>
        ${problem('similar')}
        <ol id="similar" aria-live="polite"></ol>
        <p class="if-empty">Nothing fits.</p>
      </div>
    </div>
    <div class="stack">
      <div class="card" tabindex="-1">
        <h3>Recommended</h3>
        ${problem('list')}
        <ol id="list" aria-live="polite"></ol>
        <p class="if-empty">Nothing fits.</p>
      </div>
    </div>
  </div>
</section>`;

/** The page's skeleton. Nothing of the shop is ever put into it: the script adds that, as text. */
export function pageHtml(script: string, style: string): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>rec</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
<header>
  <h1>rec</h1>
  <p id="status"></p>
  <nav class="needs-site" aria-label="Sections" hidden>
    <a href="#activity">Events</a><a href="#versions">Versions</a><a href="#experiments">Experiments</a><a href="#customer">Customers</a><a href="#try">Try it</a>
  </nav>
</header>
<form id="sign-in" class="card" hidden>
  <label>This server needs its token. <input id="token" type="password" autocomplete="off" required></label>
  <button>Use token</button>
</form>
${problem('page')}
<main id="main" class="stack" tabindex="-1" hidden>${ACTIVITY}${VERSIONS}${EXPERIMENTS}${CUSTOMER}${TRIAL}
</main>
<footer><a id="api">The API, as an OpenAPI file</a></footer>
<script type="module">${script}</script>
</body>
</html>
`;
}
