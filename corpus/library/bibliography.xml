<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE bib [
  <!ELEMENT bib (book+)>
  <!ELEMENT book (title, author+, publisher, price)>
  <!ATTLIST book id ID #REQUIRED year CDATA #REQUIRED>
  <!ELEMENT title (#PCDATA)>
  <!ELEMENT author (lastname, firstname)>
  <!ELEMENT lastname (#PCDATA)>
  <!ELEMENT firstname (#PCDATA)>
  <!ELEMENT publisher (name)>
  <!ELEMENT name (#PCDATA)>
  <!ELEMENT price (#PCDATA)>
  <!ENTITY heron "Paper Heron Press">
]>
<!-- The books, their authors and their publishers are invented. -->
<bib>
  <book id="tides" year="1995">
    <title>A Short History of Tides</title>
    <author><lastname>Quillfeather</lastname><firstname>Ada</firstname></author>
    <publisher><name>&heron;</name></publisher>
    <price>24.50</price>
  </book>
  <book id="lanterns" year="1998">
    <title>Lanterns and Their Keepers</title>
    <author><lastname>Quillfeather</lastname><firstname>Ada</firstname></author>
    <author><lastname>Thistledown</lastname><firstname>Barnaby</firstname></author>
    <publisher><name>&heron;</name></publisher>
    <price>39.95</price>
  </book>
  <book id="fog" year="1998">
    <title>Maps of Fog</title>
    <author><lastname>Brümmelwick</lastname><firstname>Zoë</firstname></author>
    <publisher><name>Moth &amp; Candle</name></publisher>
    <price>18.00</price>
  </book>
  <book id="storms" year="2004">
    <title>The Naming of Storms</title>
    <author><lastname>Thistledown</lastname><firstname>Barnaby</firstname></author>
    <author><lastname>Marrowby</lastname><firstname>Ines</firstname></author>
    <author><lastname>Brümmelwick</lastname><firstname>Zoë</firstname></author>
    <publisher><name>Moth &amp; Candle</name></publisher>
    <price>65.00</price>
  </book>
  <book id="geese" year="2011">
    <title>Travelling with Geese</title>
    <author><lastname>Puddlecombe</lastname><firstname>Otto</firstname></author>
    <publisher><name>Slow River Books</name></publisher>
    <price>9.99</price>
  </book>
  <book id="trees" year="2020">
    <title>Counting Trees from the Root</title>
    <author><lastname>Marrowby</lastname><firstname>Ines</firstname></author>
    <publisher><name>&heron;</name></publisher>
    <price>112.00</price>
  </book>
</bib>
