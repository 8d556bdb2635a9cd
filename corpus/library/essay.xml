<?xml version="1.0" encoding="UTF-8"?>
<?xml-stylesheet type="text/css" href="essay.css"?>
<essay xmlns="urn:example:essay" xmlns:dc="http://purl.org/dc/elements/1.1/"
       xmlns:xlink="http://www.w3.org/1999/xlink" xml:lang="en">
  <metadata>
    <dc:title>On Keeping a Logbook</dc:title>
    <dc:subject>weather</dc:subject>
    <dc:subject>note-taking</dc:subject>
    <dc:type>fiction</dc:type>
  </metadata>
  <section xml:id="habit">
    <head>The habit</head>
    <pb n="1"/>
    <p><hi rend="initial">E</hi>very evening my aunt wrote down the wind. She did not write what she
      <em>thought</em> of it, only where it came from and how hard it blew. In the light<lb break="no"/>house
      this passed for conversation.</p>
    <!-- The next paragraph runs over a page break. -->
    <p>A single entry is worth nothing. Forty years of them will tell you that the worst storms come
      in the <hi rend="italic">second</hi> week of February, <pb n="2"/>and that the swallows are
      <em>almost <hi rend="bold">never</hi></em> wrong.<note n="1">They were wrong once, and she
      underlined it.</note></p>
  </section>
  <section xml:id="rule">
    <head>The rule</head>
    <p>She had one rule, pencilled inside the cover:
      <code><![CDATA[if glass < 990 && wind > 7 then light early]]></code>. It seemed to me
      <em>un</em>reasonably short for the work of a life.</p>
    <pb n="3"/>
    <p>I have since read <ref xlink:href="bibliography.xml#lanterns">a whole book on lanterns</ref>,
      in a café a long way from the sea, and found nothing to add. Her last entry reads:</p>
    <quote>Wind south-west, gentle.<lb/>Nothing to report.<lb/>Reported it.</quote>
  </section>
</essay>
