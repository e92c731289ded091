// Runs after each click. The server sees cookies only as a tab connects, and other tabs change them
// later, so the cookie is written only over a token that the server has said is dead.
export default function ({ data, setTriggerValue }) {
  const { name, token, dead, tab, seconds } = data;
  const entry = document.cookie.split("; ").find((each) => each.startsWith(`${name}=`));
  const held = entry ? entry.slice(name.length + 1) : "";
  const write = (value, age) => {
    const secure = location.protocol === "https:" ? "; Secure" : "";
    document.cookie = `${name}=${value}; Max-Age=${age}; Path=/; SameSite=Strict${secure}`;
  };

  let before = "";
  try {
    before = sessionStorage.getItem(name) ?? "";
    if (!data.asking) sessionStorage.setItem(name, tab);
  } catch {
    // Where storage is blocked, a reload is taken for a new tab.
  }

  const isAnothers = held && held !== token && !dead.includes(held);
  if (data.asking || (token && isAnothers)) setTriggerValue("seen", { cookie: held, tab: before });
  else if (token) write(token, seconds);
  else if (dead.includes(held)) write("", 0);
}
