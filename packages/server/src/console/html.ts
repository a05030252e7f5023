/** The page's skeleton. Nothing of the model is ever put into it: the script adds that, as text. */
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
  <h1>What comes next?</h1>
  <p>Pick a few items as one person's history, and see what the model recommends.</p>
</header>
<p id="problem" role="alert" hidden></p>
<form id="sign-in" hidden>
  <label for="token">This server needs its token.</label>
  <input id="token" type="password" autocomplete="off" required>
  <button>Use token</button>
</form>
<main id="main" hidden>
  <section id="catalogue">
    <h2><label for="search">Catalogue</label></h2>
    <input id="search" type="search" maxlength="200" placeholder="Search by title or id" autocomplete="off">
    <ul id="found"></ul>
    <p class="if-empty">No item matches.</p>
  </section>
  <section id="person">
    <h2>History, oldest first <button id="clear" type="button">Clear</button></h2>
    <ol id="history"></ol>
    <p class="if-empty">Empty. Click an item to add it.</p>
  </section>
  <section id="next">
    <h2>Recommended</h2>
    <ol id="list" aria-live="polite"></ol>
    <p class="if-empty">There is nothing to recommend.</p>
  </section>
</main>
<footer><a id="api">The API, as an OpenAPI file</a></footer>
<script type="module">${script}</script>
</body>
</html>
`;
}
